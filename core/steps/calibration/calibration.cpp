#include "core/steps/calibration/calibration.hpp"

#include <algorithm>

#include "core/base/rounding.hpp"
#include "core/steps/calibration/diagnosis.hpp"
#include "core/steps/calibration/lane_newton.hpp"
#include "core/steps/calibration/newton.hpp"
#include "core/steps/registry.hpp"

namespace jackpot {
namespace {

/// Gives one lane to the plain solver, whose verdict is final. `state`, by cell, holds u at the
/// start, and ends as the solution or as the last iterate.
Failure solve_plainly(const LaneEquations& equations, std::size_t lane,
                      const CalibrationState& state, Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const SampleCells& cells = equations.cells;
  const CalibrationModel& model = cells.model;
  const std::size_t p = model.dense_z().totals.size();
  const auto rows_of = [&](const DenseBasis& basis) {
    double* const rows = scratch.take<double>(cells.size() * p).data();
    for (Index c = 0; c < cells.size(); ++c)
      std::copy_n(basis.of_cell(cells.in_population(c)), p, rows + c * p);
    return rows;
  };
  const double* const z = rows_of(model.dense_z());
  const double* const x = model.is_symmetric() ? z : rows_of(model.dense_x());

  const std::span<double> target = scratch.filled(p, 0.0);
  if (equations.sample_mass == nullptr) std::ranges::copy(model.dense_z().totals, target.begin());
  const std::span<double> mass = scratch.take<double>(cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    mass[c] = equations.mass[c][lane];
    for (std::size_t j = 0; equations.sample_mass != nullptr && j < p; ++j)
      target[j] += equations.sample_mass[c][lane] * z[c * p + j];
    if (model.adjustment().has_flats()) state.u[c] = 0;
    const Adjustment::Point point = model.adjustment()(state.u[c]);
    state.f[c] = point.f;
    state.derivative[c] = point.derivative;
  }
  return solve_calibration({model.adjustment(), mass, x, z, target}, state, Stop::kAtRounding,
                           scratch);
}

/// The calibration of one sample, cell by cell. LaneNewton solves the sample and its reweightings,
/// and hands those that it finds hard to the plain solver, solve_calibration().
class FittedCalibration final : public FittedStep {
 public:
  FittedCalibration(const CalibrationModel& model, const Elements& elements,
                    std::span<const double> incoming, Memory memory);

  void repeat(ReplicateWeights& weights) const override;
  void pull_back(std::span<double> slopes, std::span<double> direct,
                 Scratch& scratch) const override;
  std::string explain(Scratch& scratch) const override;

 private:
  void set_aside_nonrespondents();
  /// The sample's own equations, the same in every lane.
  LaneEquations equations(Scratch& scratch) const;
  void solve(Scratch& scratch);
  const double* start() const;
  Jacobian& jacobian() const;

  const Elements& elements_;
  std::span<const double> incoming_;
  Memory memory_;
  SampleCells cells_;
  /// By element: the design weight and the cell; for a nonrespondent 0, and one past the last cell.
  std::span<const double> responding_weights_;
  std::span<const Index> adjusted_by_;
  /// By cell: the respondents' incoming weights.
  std::span<double> mass_;
  /// Its f has one more entry beyond its end: the 1 that nonrespondents get.
  CalibrationState state_;
  /// At the solution, made when first needed: for reweightings, and for linearised values.
  mutable std::span<double> start_;
  mutable Jacobian* jacobian_ = nullptr;
};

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

}  // namespace

Calibration::Calibration(const Settings& settings, const Population& population, Warnings& warnings)
    : model_(std::make_shared<CalibrationModel>(settings, population, warnings)) {}

const FittedStep& Calibration::fit(const Elements& elements, std::span<const double> incoming,
                                   Memory memory) const {
  return memory.make<FittedCalibration>(*model_, elements, incoming, memory);
}

bool Calibration::to_sample() const { return model_->to_sample(); }

StepMethod calibration_step() {
  using T = ValueType;
  const T bounds = T().with_rules(R"({"type": "array", "minItems": 2, "maxItems": 2, "items":
      [{"type": "number"}, {"anyOf": [{"type": ["number", "null"]}, {"enum": ["inf", "Inf"]}]}]})");
  return {
      .name = "calibration",
      .summary = "Adjusts the respondents' weights so that they meet known totals",
      .options = {{"variables", "formulas and categories whose totals are met",
                   T::list(T::formula(), 1), kRequired},
                  {"model", "as many, on which the adjustment depends (default: variables)",
                   T::list(T::formula(), 1)},
                  {"to", "whose totals those are", T::word({"population", "sample"})},
                  {"function", "the form of the adjustment", T::word(calibration_functions())},
                  {"bounds",
                   "[least, greatest] factor, for logit (default [1, null]) and truncated", bounds},
                  {"center", "the factor where the model's linear term is 0", T::number()}},
      .make = [](const StepContext& context) -> std::shared_ptr<const Step> {
        return std::make_shared<Calibration>(context.options, context.population, context.warnings);
      }};
}

}  // namespace jackpot
