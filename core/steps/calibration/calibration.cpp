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
    const std::size_t at = c * equations.lanes + lane;
    mass[c] = equations.mass[at];
    for (std::size_t j = 0; equations.sample_mass != nullptr && j < p; ++j)
      target[j] += equations.sample_mass[at] * z[c * p + j];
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
class FittedCalibration final : public FittedStep, Tangent {
 public:
  FittedCalibration(const CalibrationModel& model, const Elements& elements,
                    std::span<const double> incoming, Memory memory);

  void repeat(ReplicateWeights& weights) const override;
  void pull_back(std::span<double> slopes, std::span<double> direct,
                 Scratch& scratch) const override;
  std::string explain(Scratch& scratch) const override {
    const Scratch::Scope scope(scratch);
    return diagnose(own_, failure, {solution_.f, cells_.size()}, scratch);
  }
  const Tangent* tangent() const override { return cells_.model.is_symmetric() ? this : nullptr; }

 private:
  Shape shape() const override;
  Terms terms(Scratch& scratch) const override;

  bool is_linear() const {
    return cells_.model.adjustment().form().kind == kernels::AdjustmentForm::Kind::kLinear;
  }
  LaneEquations own_equations() const;
  void solve(Scratch& scratch);
  void prepare_to_repeat(Scratch& scratch) const;
  CalibrationState state() const {
    return {{u_, cells_.size()}, {solution_.f, cells_.size()}, {derivative_, cells_.size()}};
  }

  const Elements& elements_;
  std::span<const double> incoming_;
  Memory memory_;
  SampleCells cells_;
  LaneEquations own_;
  LaneNewton::Solution solution_;
  /// By cell: f' at the solution.
  double* derivative_;

  // The rest is made when first needed.

  /// At the solution.
  mutable Jacobian* jacobian_ = nullptr;
  /// By cell: u at the solution, and Adjustment::as_start of it.
  mutable double* u_ = nullptr;
  mutable double* start_ = nullptr;
  /// By element: the design weight and the cell; for a nonrespondent 0, and one past the last cell.
  mutable std::span<const double> responding_weights_;
  mutable std::span<const Index> adjusted_by_;
  mutable ClassSums known_mass_;
  mutable ClassSums known_sample_mass_;
};

FittedCalibration::FittedCalibration(const CalibrationModel& model, const Elements& elements,
                                     std::span<const double> incoming, Memory memory)
    : elements_(elements),
      incoming_(incoming),
      memory_(memory),
      cells_(model, elements, memory),
      own_(own_equations()),
      solution_(own_, memory.kept),
      derivative_(cells_.z.by_cell(1, memory.kept)) {
  solve(memory.temporary);
  const std::span<double> out = memory.kept.take<double>(elements.size());
  const double* const f = solution_.f;
  cells_.each_element([=](std::size_t k, std::size_t c) { out[k] = incoming[k] * f[c]; });
  for (std::size_t k = 0; !elements.all_respond && k < out.size(); ++k)
    out[k] = elements.responds[k] != 0 ? out[k] : incoming[k];
  multipliers = out;
}

LaneEquations FittedCalibration::own_equations() const {
  const std::span<const double> d = elements_.weights;
  const std::span<const double> responds = elements_.responds;
  const std::span<const double> incoming = incoming_;
  const auto responding = [=](std::size_t k) { return d[k] * responds[k] * incoming[k]; };
  const auto all = [=](std::size_t k) { return d[k]; };
  return {cells_, 1, 1, cells_.sums(memory_.kept, responding),
          cells_.model.to_sample() ? cells_.sums(memory_.kept, all) : nullptr};
}

void FittedCalibration::solve(Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const bool has_plain = cells_.model.affords_plain_solver(cells_.size());
  // A linear calibration's matrix does not depend on g, so the search's is the solution's.
  Scratch& home = is_linear() ? memory_.kept : scratch;
  auto& jacobian = Memory{home, home}.make<Jacobian>(cells_, 1, 1, home);
  LaneNewton newton(own_, nullptr, solution_, jacobian, scratch);
  newton.solve(!has_plain);
  if (is_linear()) jacobian_ = &jacobian;
  failure = newton.failure(0);
  const std::size_t cells = cells_.size();
  const double* const mass = own_.mass;
  double* const slope_mass = solution_.slope_mass;
  double* const derivative = derivative_;
  if (failure == Failure::kNoSolution && has_plain) {
    u_ = memory_.kept.filled(cells, 0.0).data();
    failure = solve_plainly(own_, 0, state(), scratch);
    for (std::size_t c = 0; c < cells; ++c) slope_mass[c] = mass[c] * derivative[c];
  } else if (is_linear()) {
    std::fill_n(derivative, cells, 1);
  } else {
#pragma omp simd
    for (std::size_t c = 0; c < cells; ++c)
      derivative[c] = slope_mass[c] / (mass[c] + (mass[c] == 0 ? 1 : 0));
  }
}

void FittedCalibration::prepare_to_repeat(Scratch& scratch) const {
  Scratch& kept = memory_.kept;
  if (u_ == nullptr) {
    u_ = cells_.x.by_cell(1, kept);
    cells_.x.multiply(1, solution_.moved.data(), u_, scratch);
  }
  start_ = kept.take<double>(cells_.size()).data();
  for (std::size_t c = 0; c < cells_.size(); ++c)
    start_[c] = cells_.model.adjustment().as_start(u_[c]);

  const std::span<double> weights = kept.take<double>(elements_.size());
  for (std::size_t k = 0; k < weights.size(); ++k)
    weights[k] = elements_.weights[k] * elements_.responds[k];
  responding_weights_ = weights;
  adjusted_by_ = cells_.of_respondents(elements_, kept);
}

void FittedCalibration::repeat(ReplicateWeights& weights) const {
  constexpr std::size_t kLanes = EightLanes::kLanes;
  Scratch& scratch = weights.scratch();
  if (start_ == nullptr) prepare_to_repeat(scratch);
  const std::span<EightLanes> f = scratch.take<EightLanes>(cells_.size() + 1);
  f.back() = EightLanes::all(1);
  {
    const Scratch::Scope scope(scratch);
    const Index* const cell_of = cells_.of_element.data();
    const auto by_cell = [&] {
      return as_vectors(cells_.z.by_cell(kLanes, scratch), cells_.size(), kLanes);
    };
    const std::span<EightLanes> mass = by_cell();
    weights.sum_by_class(responding_weights_, cell_of, known_mass_, memory_.kept, mass);
    LaneEquations equations{cells_, kLanes, weights.used(), as_numbers(mass), nullptr};
    if (cells_.model.to_sample()) {
      const std::span<EightLanes> all = by_cell();
      weights.sum_factors_by_class(elements_.weights, cell_of, known_sample_mass_, memory_.kept,
                                   all);
      equations.sample_mass = as_numbers(all);
    }
    const bool once = takes_one_step(weights.allowance());
    const bool has_plain = !once && cells_.model.affords_plain_solver(cells_.size());
    Jacobian jacobian(cells_, kLanes, weights.used(), scratch);
    LaneNewton newton(equations, start_, {equations, scratch, as_numbers(f)}, jacobian, scratch);
    once ? newton.step_once(derivative_) : newton.solve(!has_plain);

    for (std::size_t lane = 0; lane < weights.used(); ++lane) {
      Failure cause = newton.failure(lane);
      if (cause != Failure::kNone && has_plain) {
        const CalibrationState again = CalibrationState::allocate(cells_.size(), scratch);
        again.assign(state());
        cause = solve_plainly(equations, lane, again, scratch);
        for (std::size_t c = 0; c < cells_.size(); ++c) f[c][lane] = again.f[c];
      }
      weights.fail(lane, cause);
    }
  }
  weights.multiply_by_class(f, adjusted_by_.data());
}

/// Kott and Liao (3.2): y becomes f (y - z . b), and z . b counts too if the sample gives the
/// targets, where b = (sum of w f' x z')^-1 (sum of w f' x y).
void FittedCalibration::pull_back(std::span<double> slopes, std::span<double> direct,
                                  Scratch& scratch) const {
  if (jacobian_ == nullptr) jacobian_ = &memory_.make<Jacobian>(cells_, 1, 1, memory_.kept);
  if (!jacobian_->is_set()) jacobian_->set(solution_.slope_mass, scratch);
  const Scratch::Scope scope(scratch);
  const std::size_t cells = cells_.size();
  const std::span<const double> d = elements_.weights;
  const std::span<const double> responds = elements_.responds;
  const std::span<const double> incoming = incoming_;
  const std::span<const double> f(solution_.f, cells);
  double* const fitted =
      cells_.sums(scratch, [=](std::size_t k) { return incoming[k] * slopes[k] * responds[k]; });
  double sum = 0;
  double size = 0;
  kernels::inner_product({fitted, cells}, f, &sum, &size);
  double mass = 0;
  kernels::inner_product({own_.mass, cells}, f, &sum, &mass);
  const std::span<EightLanes> moments = scratch.take<EightLanes>(cells_.x.columns());
  const std::span<EightLanes> b = scratch.take<EightLanes>(cells_.z.columns());
  if (!is_linear()) kernels::scale_rows(derivative_, cells, 1, fitted, fitted);
  cells_.x.totals(1, fitted, moments.data(), scratch);
  jacobian_->solve(moments, true, kSolverRounding, b, scratch);
  cells_.z.multiply(1, b.data(), fitted, scratch);

  const auto residual = [=](std::size_t k, std::size_t c) {
    return slopes[k] - d[k] * responds[k] * fitted[c];
  };
  // The residuals of a total that is itself calibrated are only rounding.
  const bool explained = std::ranges::all_of(elements_.positions, [&](Index k) {
    return std::abs(residual(k, cells_.of_element[k])) <=
           10 * kSolverRounding * (std::abs(slopes[k]) + d[k] * size / mass);
  });
  if (explained) {
    std::ranges::fill(slopes, 0.0);
  } else {
    // A nonrespondent's factor is 1.
    cells_.each_element([=](std::size_t k, std::size_t c) {
      slopes[k] = (responds[k] * f[c] + (1 - responds[k])) * residual(k, c);
    });
  }
  if (cells_.model.to_sample() && !direct.empty())
    cells_.each_element([=](std::size_t k, std::size_t c) { direct[k] += d[k] * fitted[c]; });
}

Tangent::Shape FittedCalibration::shape() const {
  Shape shape = cells_.tangent_shape();
  shape.is_whole_step = is_linear();
  shape.is_one_step = true;
  return shape;
}

Tangent::Terms FittedCalibration::terms(Scratch& scratch) const {
  const Terms terms = cells_.tangent_terms(solution_.slope_mass, scratch);
  const double in_target = cells_.model.to_sample() ? 1 : 0;
  cells_.each_element([&](std::size_t k, std::size_t c) {
    const double d = elements_.weights[k];
    terms.slopes[k] = elements_.responds[k] * derivative_[c];
    terms.surplus[k] = d * (elements_.responds[k] * solution_.f[c] - in_target);
    terms.curvature[k] = d * terms.slopes[k];
  });
  return terms;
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
