#include "core/steps/calibration/fitted_calibration.hpp"

#include <algorithm>

#include "core/base/rounding.hpp"
#include "core/steps/calibration/diagnosis.hpp"
#include "core/steps/calibration/plain_lane.hpp"

namespace jackpot {

FittedCalibration::FittedCalibration(const CalibrationModel& model, const Elements& elements,
                                     std::span<const double> incoming, Memory memory)
    : elements_(elements),
      incoming_(incoming),
      memory_(memory),
      cells_(model, elements, memory),
      responding_weights_(elements.weights),
      adjusted_by_(cells_.of_element),
      mass_(memory.kept.filled(cells_.size(), 0.0)),
      state_(CalibrationState::allocate(cells_.size() + 1, memory.kept)) {
  if (!elements.all_respond) set_aside_nonrespondents();
  for (std::size_t k = 0; k < elements.size(); ++k)
    mass_[cells_.of_element[k]] += responding_weights_[k] * incoming[k];

  const double* const f = state_.f.data();
  state_.f.back() = 1;
  state_ = {state_.u.first(cells_.size()), state_.f.first(cells_.size()),
            state_.derivative.first(cells_.size())};
  solve(memory.temporary);
  const std::span<double> out = memory.kept.take<double>(elements.size());
  for (std::size_t k = 0; k < out.size(); ++k) out[k] = incoming[k] * f[adjusted_by_[k]];
  multipliers = out;
}

void FittedCalibration::set_aside_nonrespondents() {
  const std::span<double> weights = memory_.kept.take<double>(elements_.size());
  const std::span<Index> cells = memory_.kept.take<Index>(elements_.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    weights[k] = elements_.weights[k] * elements_.responds[k];
    cells[k] = elements_.responds[k] != 0 ? cells_.of_element[k] : cells_.size();
  }
  responding_weights_ = weights;
  adjusted_by_ = cells;
}

LaneEquations FittedCalibration::equations(Scratch& scratch) const {
  const EightLanes* const mass = in_all_lanes(mass_, scratch).data();
  if (!cells_.model.to_sample()) return {cells_, 1, mass, nullptr};
  const std::span<double> all = scratch.filled(cells_.size(), 0.0);
  for (std::size_t k = 0; k < elements_.size(); ++k)
    all[cells_.of_element[k]] += elements_.weights[k];
  return {cells_, 1, mass, in_all_lanes(all, scratch).data()};
}

void FittedCalibration::solve(Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const LaneEquations own = equations(scratch);
  const bool has_plain = cells_.model.affords_plain_solver(cells_.size());
  std::ranges::fill(state_.u, 0);
  EightLanes* const f = scratch.take<EightLanes>(cells_.size()).data();
  const double* const start =
      scratch.filled(cells_.size(), cells_.model.adjustment().as_start(0)).data();
  LaneNewton newton(own, start, f, scratch);
  newton.solve(!has_plain);
  failure = newton.failure(0);
  if (failure == Failure::kNoSolution && has_plain) {
    failure = solve_plainly(own, 0, state_, scratch);
    return;
  }
  const std::span<const EightLanes> u = newton.changes();
  for (std::size_t c = 0; c < u.size(); ++c) {
    state_.u[c] = u[c][0];
    state_.f[c] = f[c][0];
    state_.derivative[c] = mass_[c] == 0 ? 0 : newton.slope_mass(c)[0] / mass_[c];
  }
}

const double* FittedCalibration::start() const {
  if (start_.empty()) {
    start_ = memory_.kept.take<double>(cells_.size());
    for (std::size_t c = 0; c < start_.size(); ++c)
      start_[c] = cells_.model.adjustment().as_start(state_.u[c]);
  }
  return start_.data();
}

void FittedCalibration::repeat(ReplicateWeights& weights) const {
  Scratch& scratch = weights.scratch();
  const std::span<EightLanes> f = scratch.take<EightLanes>(cells_.size() + 1);
  f.back() = EightLanes::all(1);
  {
    const Scratch::Scope scope(scratch);
    EightLanes* const mass = scratch.take<EightLanes>(cells_.size()).data();
    weights.sum_by_class(responding_weights_, cells_.of_element.data(), mass_, mass);
    EightLanes* sample_mass = nullptr;
    if (cells_.model.to_sample()) {
      sample_mass = scratch.filled(cells_.size(), EightLanes{}).data();
      kernels::add_weighted(weights.factors(), {}, elements_.weights, cells_.of_element.data(),
                            sample_mass, nullptr);
    }
    const LaneEquations equations{cells_, weights.used(), mass, sample_mass};
    const bool once = takes_one_step(weights.allowance());
    const bool has_plain = !once && cells_.model.affords_plain_solver(cells_.size());
    LaneNewton newton(equations, start(), f.data(), scratch);
    once ? newton.step_once(state_.derivative.data()) : newton.solve(!has_plain);

    for (std::size_t lane = 0; lane < weights.used(); ++lane) {
      Failure cause = newton.failure(lane);
      if (cause != Failure::kNone && has_plain) {
        const CalibrationState state = CalibrationState::allocate(cells_.size(), scratch);
        state.assign(state_);
        cause = solve_plainly(equations, lane, state, scratch);
        for (std::size_t c = 0; c < cells_.size(); ++c) f[c][lane] = state.f[c];
      }
      weights.fail(lane, cause);
    }
  }
  weights.multiply_by_class(f, adjusted_by_.data());
}

Jacobian& FittedCalibration::jacobian() const {
  if (jacobian_ == nullptr) {
    const std::span<EightLanes> weights = memory_.kept.take<EightLanes>(cells_.size());
    for (std::size_t c = 0; c < weights.size(); ++c)
      weights[c] = EightLanes::all(mass_[c] * state_.derivative[c]);
    jacobian_ = &memory_.make<Jacobian>(cells_, 1, memory_.kept);
    jacobian_->set(weights.data());
  }
  return *jacobian_;
}

/// Kott and Liao (3.2): y becomes f (y - z . b), and z . b counts too if the sample gives the
/// targets, where b = (sum of w f' x z')^-1 (sum of w f' x y).
void FittedCalibration::pull_back(std::span<double> slopes, std::span<double> direct,
                                  Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const std::size_t cells = cells_.size();
  const std::span<double> fitted = scratch.filled(cells + 1, 0.0);
  for (std::size_t k = 0; k < slopes.size(); ++k)
    fitted[adjusted_by_[k]] += incoming_[k] * slopes[k];
  const std::span<EightLanes> by_cell = scratch.take<EightLanes>(cells);
  for (std::size_t c = 0; c < cells; ++c) {
    by_cell[c] = EightLanes::all(state_.derivative[c] * fitted[c]);
  }
  double sum = 0;
  double size = 0;
  kernels::inner_product(fitted.first(cells), state_.f, &sum, &size);
  double mass = 0;
  kernels::inner_product(mass_, state_.f, &sum, &mass);
  const std::span<EightLanes> moments = scratch.take<EightLanes>(cells_.x.columns);
  const std::span<EightLanes> b = scratch.take<EightLanes>(cells_.z.columns);
  cells_.x.totals(by_cell.data(), moments.data());
  jacobian().solve(moments, true, kSolverRounding, b, scratch);
  kernels::multiply(cells_.z, b.data(), by_cell.data());
  for (std::size_t c = 0; c < cells; ++c) fitted[c] = by_cell[c][0];
  fitted[cells] = 0;

  const std::span<const double> d = elements_.weights;
  const auto residual = [&](std::size_t k) { return slopes[k] - d[k] * fitted[adjusted_by_[k]]; };
  // The residuals of a total that is itself calibrated are only rounding.
  const bool explained = std::ranges::all_of(elements_.positions, [&](Index k) {
    return std::abs(residual(k)) <=
           10 * kSolverRounding * (std::abs(slopes[k]) + d[k] * size / mass);
  });
  const double* const f = state_.f.data();
  if (explained) {
    std::ranges::fill(slopes, 0.0);
  } else {
#pragma omp simd
    for (std::size_t k = 0; k < slopes.size(); ++k) slopes[k] = f[adjusted_by_[k]] * residual(k);
  }
  for (std::size_t k = 0; cells_.model.to_sample() && k < direct.size(); ++k)
    direct[k] += d[k] * fitted[cells_.of_element[k]];
}

std::string FittedCalibration::explain(Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  return diagnose(equations(scratch), failure, state_.f, scratch);
}

}  // namespace jackpot
