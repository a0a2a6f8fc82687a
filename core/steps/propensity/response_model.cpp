#include "core/steps/propensity/response_model.hpp"

#include "core/base/rounding.hpp"

namespace jackpot {

ResponseModel::ResponseModel(const CalibrationModel& model, const Elements& elements,
                             std::span<const double> case_weights, Memory memory)
    : elements_(elements),
      cells_(model, elements, memory),
      mass_(memory.kept.filled(cells_.size(), 0.0)),
      chances_(memory.kept.take<double>(cells_.size())),
      start_(memory.kept.filled(cells_.size(), model.adjustment().as_start(0))) {
  Scratch& scratch = memory.temporary;
  const Scratch::Scope scope(scratch);
  const std::span<double> responding = scratch.filled(cells_.size(), 0.0);
  for (std::size_t k = 0; k < elements.size(); ++k) {
    mass_[cells_.of_element[k]] += case_weights[k];
    responding[cells_.of_element[k]] += case_weights[k] * elements.responds[k];
  }
  const LaneEquations equations{cells_, 1, in_all_lanes(mass_, scratch).data(),
                                in_all_lanes(responding, scratch).data()};
  const std::span<EightLanes> fitted = scratch.take<EightLanes>(cells_.size());
  LaneNewton newton(equations, start_.data(), fitted.data(), scratch);
  newton.solve(true);
  failure_ = newton.failure(0);
  const std::span<const EightLanes> u = newton.changes();
  for (std::size_t c = 0; c < u.size(); ++c) {
    chances_[c] = fitted[c][0];
    start_[c] = model.adjustment().as_start(u[c][0]);
  }
}

std::span<EightLanes> ResponseModel::refit(ReplicateWeights& weights, bool weighted) const {
  Scratch& scratch = weights.scratch();
  const std::span<EightLanes> fitted = scratch.take<EightLanes>(cells_.size());
  const Scratch::Scope scope(scratch);
  const auto mass_of = [&](bool respondents) {
    const std::span<double> values = scratch.take<double>(elements_.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = (weighted ? elements_.weights[k] : 1) * (respondents ? elements_.responds[k] : 1);
    EightLanes* const mass = scratch.filled(cells_.size(), EightLanes{}).data();
    if (weighted) {
      weights.add(values, cells_.of_element.data(), mass);
    } else {
      kernels::add_weighted(weights.counts(), {}, values, cells_.of_element.data(), mass, nullptr);
    }
    return mass;
  };
  const LaneEquations equations{cells_, weights.used(), mass_of(false), mass_of(true)};
  LaneNewton newton(equations, start_.data(), fitted.data(), scratch);
  newton.solve(true);
  for (std::size_t lane = 0; lane < weights.used(); ++lane)
    weights.fail(lane, newton.failure(lane));
  return fitted;
}

/// The coefficients move by J^-1 x (r - p) with a case weight, where J = sum of v p (1 - p) x x'.
std::span<const double> ResponseModel::pull_back(std::span<const double> by_chance,
                                                 Scratch& scratch) const {
  const std::span<double> out = scratch.take<double>(elements_.size());
  const Scratch::Scope scope(scratch);
  const std::span<EightLanes> information = scratch.take<EightLanes>(cells_.size());
  const std::span<EightLanes> by_cell = scratch.take<EightLanes>(cells_.size());
  for (std::size_t c = 0; c < by_cell.size(); ++c) {
    const double spread = chances_[c] * (1 - chances_[c]);
    information[c] = EightLanes::all(mass_[c] * spread);
    by_cell[c] = EightLanes::all(by_chance[c] * spread);
  }
  const std::span<EightLanes> moments = scratch.take<EightLanes>(cells_.x.columns);
  const std::span<EightLanes> b = scratch.take<EightLanes>(moments.size());
  cells_.x.totals(by_cell.data(), moments.data());
  Jacobian jacobian(cells_, 1, scratch);
  jacobian.set(information.data());
  jacobian.solve(moments, true, kSolverRounding, b, scratch);
  kernels::multiply(cells_.x, b.data(), by_cell.data());
  for (std::size_t k = 0; k < out.size(); ++k) {
    const Index c = cells_.of_element[k];
    out[k] = (elements_.responds[k] - chances_[c]) * by_cell[c][0];
  }
  return out;
}

}  // namespace jackpot
