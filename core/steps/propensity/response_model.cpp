#include "core/steps/propensity/response_model.hpp"

#include "core/base/rounding.hpp"

namespace jackpot {

ResponseModel::ResponseModel(const CalibrationModel& model, const Elements& elements,
                             std::span<const double> case_weights, Memory memory)
    : elements_(elements),
      memory_(memory),
      cells_(model, elements, memory),
      own_(own_equations(case_weights)),
      solution_(own_, memory.kept) {
  Scratch& scratch = memory.temporary;
  const Scratch::Scope scope(scratch);
  Jacobian jacobian(cells_, 1, 1, scratch);
  LaneNewton newton(own_, nullptr, solution_, jacobian, scratch);
  newton.solve(true);
  failure_ = newton.failure(0);
  // The solver's u is a multiple of the logit, so its slopes are on another scale.
  const double* const p = solution_.f;
  for (std::size_t c = 0; c < cells_.size(); ++c)
    solution_.slope_mass[c] = own_.mass[c] * (p[c] * (1 - p[c]));
}

LaneEquations ResponseModel::own_equations(std::span<const double> case_weights) const {
  const std::span<const double> responds = elements_.responds;
  return {cells_, 1, 1, cells_.sums(memory_.kept, [=](std::size_t k) { return case_weights[k]; }),
          cells_.sums(memory_.kept, [=](std::size_t k) { return case_weights[k] * responds[k]; })};
}

void ResponseModel::prepare_to_refit(bool weighted, Scratch& scratch) const {
  start_ = cells_.x.by_cell(1, memory_.kept);
  cells_.x.multiply(1, solution_.moved.data(), start_, scratch);
  for (std::size_t c = 0; c < cells_.size(); ++c)
    start_[c] = cells_.model.adjustment().as_start(start_[c]);
  sampled_ = weighted ? elements_.weights : memory_.kept.filled(elements_.size(), 1.0);
  const std::span<double> responding = memory_.kept.take<double>(elements_.size());
  for (std::size_t k = 0; k < responding.size(); ++k)
    responding[k] = sampled_[k] * elements_.responds[k];
  responding_ = responding;
}

std::span<EightLanes> ResponseModel::refit(ReplicateWeights& weights, bool weighted) const {
  Scratch& scratch = weights.scratch();
  if (start_ == nullptr) prepare_to_refit(weighted, scratch);
  const std::span<EightLanes> fitted = scratch.take<EightLanes>(cells_.size());
  const Scratch::Scope scope(scratch);
  const auto mass_of = [&](std::span<const double> values, ClassSums& known) {
    const std::span<EightLanes> mass = scratch.take<EightLanes>(cells_.size());
    if (weighted) {
      weights.sum_by_class(values, cell_of().data(), known, memory_.kept, mass);
    } else {
      std::ranges::fill(mass, EightLanes{});
      kernels::add_weighted(weights.counts(), {}, values, cell_of().data(), mass.data(), nullptr);
    }
    return as_numbers(mass);
  };
  const LaneEquations equations{cells_, EightLanes::kLanes, weights.used(),
                                mass_of(sampled_, known_sampled_),
                                mass_of(responding_, known_responding_)};
  Jacobian jacobian(cells_, EightLanes::kLanes, weights.used(), scratch);
  LaneNewton newton(equations, start_, {equations, scratch, as_numbers(fitted)}, jacobian, scratch);
  newton.solve(true);
  for (std::size_t lane = 0; lane < weights.used(); ++lane)
    weights.fail(lane, newton.failure(lane));
  return fitted;
}

/// The coefficients move by J^-1 x (r - p) with a case weight, where J = sum of v p (1 - p) x x'.
std::span<const double> ResponseModel::pull_back(std::span<const double> by_chance,
                                                 Scratch& scratch) const {
  if (jacobian_ == nullptr) {
    jacobian_ = &memory_.make<Jacobian>(cells_, 1, 1, memory_.kept);
    jacobian_->set(information(), scratch);
  }
  const std::span<double> out = scratch.take<double>(elements_.size());
  const Scratch::Scope scope(scratch);
  const std::span<const double> p = chances();
  double* const by_cell = cells_.x.by_cell(1, scratch);
  for (std::size_t c = 0; c < p.size(); ++c) by_cell[c] = by_chance[c] * (p[c] * (1 - p[c]));
  const std::span<EightLanes> moments = scratch.take<EightLanes>(cells_.x.columns());
  const std::span<EightLanes> b = scratch.take<EightLanes>(moments.size());
  cells_.x.totals(1, by_cell, moments.data(), scratch);
  jacobian_->solve(moments, true, kSolverRounding, b, scratch);
  cells_.x.multiply(1, b.data(), by_cell, scratch);
  const std::span<const double> responds = elements_.responds;
  cells_.each_element(
      [=](std::size_t k, std::size_t c) { out[k] = (responds[k] - p[c]) * by_cell[c]; });
  return out;
}

}  // namespace jackpot
