// Release 0.1 showed plug-ins the calibration itself, where later ones only reweight.

#include <algorithm>
#include <numeric>

#include "core/batch/calibration_fit.hpp"
#include "core/batch/plan.hpp"
#include "core/steps/calibration/calibration.hpp"
#include "core/steps/calibration/linear_system.hpp"
#include "core/steps/calibration/model.hpp"
#include "core/steps/calibration/newton.hpp"

namespace jackpot {

void Plan::note_calibration() {
  if (procedures.size() == 1 && procedures[0].steps.size() == 1)
    calibration = std::dynamic_pointer_cast<const Calibration>(procedures[0].steps[0]);
}

std::size_t Calibration::size() const { return model_->z().rank(); }
const Adjustment& Calibration::adjustment() const { return model_->adjustment(); }

std::span<const double> Calibration::population_totals() const { return model_->dense_z().totals; }

const double* Calibration::z(Index row) const {
  return model_->dense_z().of_cell(model_->cells().of_row[row]);
}

const double* Calibration::x(Index row) const {
  return model_->dense_x().of_cell(model_->cells().of_row[row]);
}

struct CalibrationFit::Solution {
  const Calibration* calibration = nullptr;
  /// By element.
  std::span<const double> weights = {};
  double* sample_z = nullptr;
  /// By respondent.
  std::span<Index> respondents = {};
  std::span<double> d = {};
  double* x = nullptr;
  double* z = nullptr;
  CalibrationState state = {};
  std::span<double> target = {};
  Failure failure = Failure::kNone;

  CalibrationEquations equations(std::span<const double> own_d,
                                 std::span<const double> own_target) const {
    return {calibration->adjustment(), own_d, x, z, own_target};
  }

  void write_target(std::span<const double> factors, std::span<double> out) const {
    std::ranges::copy(calibration->population_totals(), out.begin());
    for (std::size_t j = 0; calibration->to_sample() && j < out.size(); ++j) {
      out[j] = 0;
      for (std::size_t k = 0; k < weights.size(); ++k)
        out[j] += (factors.empty() ? 1 : factors[k]) * weights[k] * sample_z[k * out.size() + j];
    }
  }
};

CalibrationFit::CalibrationFit(const Calibration& calibration, std::span<const Index> rows,
                               std::span<const double> weights, std::span<const double> responds,
                               Scratch& kept, Scratch& scratch) {
  const std::size_t p = calibration.size();
  const std::size_t n = std::ranges::count(responds, 1.0);
  Solution& s = Memory{kept, scratch}.make<Solution>(
      Solution{&calibration, weights, kept.take<double>(rows.size() * p).data(),
               kept.take<Index>(n), kept.take<double>(n)});
  s.z = kept.take<double>(n * p).data();
  s.x = calibration.x(0) == calibration.z(0) ? s.z : kept.take<double>(n * p).data();
  for (std::size_t k = 0, r = 0; k < rows.size(); ++k) {
    std::copy_n(calibration.z(rows[k]), p, s.sample_z + k * p);
    if (responds[k] == 0) continue;
    std::copy_n(calibration.z(rows[k]), p, s.z + r * p);
    std::copy_n(calibration.x(rows[k]), p, s.x + r * p);
    s.d[r] = weights[k];
    s.respondents[r++] = k;
  }
  s.write_target({}, s.target = kept.take<double>(p));
  s.state = CalibrationState::allocate(n, kept);
  s.state.start(calibration.adjustment());
  s.failure = solve_calibration(s.equations(s.d, s.target), s.state, Stop::kAtRounding, scratch);
  solution_ = &s;
}

CalibrationFit CalibrationFit::on_demand(const Calibration& calibration, const Elements& elements,
                                         Memory memory) {
  return {calibration, elements, memory};
}

const CalibrationFit::Solution& CalibrationFit::solved() const {
  static const Solution kEmpty;
  if (solution_ != nullptr) return *solution_;
  const auto* const calibration = dynamic_cast<const Calibration*>(step_);
  if (calibration == nullptr) return kEmpty;
  solution_ = CalibrationFit(*calibration, elements_->rows, elements_->weights, elements_->responds,
                             *kept_, *temporary_)
                  .solution_;
  return *solution_;
}

Failure CalibrationFit::failure() const { return solved().failure; }
std::span<const Index> CalibrationFit::respondents() const { return solved().respondents; }
const CalibrationState& CalibrationFit::state() const { return solved().state; }
const double* CalibrationFit::x(std::size_t respondent) const {
  return solved().x + respondent * solved().target.size();
}
const double* CalibrationFit::z(std::size_t element) const {
  return solved().sample_z + element * solved().target.size();
}

double CalibrationFit::total(std::span<const double> weighted) const {
  const Solution& s = solved();
  double total = 0;
  for (std::size_t r = 0; r < s.d.size(); ++r) total += s.state.f[r] * weighted[s.respondents[r]];
  return total;
}

void CalibrationFit::linearize(std::span<double> weighted, Scratch& scratch) const {
  const Solution& s = solved();
  const Scratch::Scope scope(scratch);
  const std::size_t p = s.target.size();

  // b = (sum of d f' x z')^-1 (sum of d f' x y).
  const std::span<double> jacobian = scratch.take<double>(p * p);
  const std::span<double> b = scratch.filled(p, 0.0);
  s.equations(s.d, s.target).jacobian(s.state.derivative, jacobian.data());
  for (std::size_t r = 0; r < s.d.size(); ++r) {
    for (std::size_t j = 0; j < p; ++j)
      b[j] += s.state.derivative[r] * s.x[r * p + j] * weighted[s.respondents[r]];
  }
  solve_linear_system(jacobian.data(), true, b);

  // q = a z . b + f (y - z . b) for a respondent, and a z . b otherwise.
  for (std::size_t k = 0, r = 0; k < weighted.size(); ++k) {
    const double fitted = s.weights[k] * std::inner_product(b.begin(), b.end(), z(k), 0.0);
    const bool responds = r < s.d.size() && s.respondents[r] == k;
    const double residual = responds ? s.state.f[r++] * (weighted[k] - fitted) : 0;
    weighted[k] = (s.calibration->to_sample() ? fitted : 0) + residual;
  }
}

Failure CalibrationFit::refit(std::span<const double> factors, std::span<double> out,
                              Scratch& scratch) const {
  const Solution& s = solved();
  const Scratch::Scope scope(scratch);
  const std::size_t n = s.d.size();
  const std::span<double> d = scratch.take<double>(n);
  for (std::size_t r = 0; r < n; ++r) d[r] = s.d[r] * factors[s.respondents[r]];
  const std::span<double> target = scratch.take<double>(s.target.size());
  s.write_target(factors, target);

  const CalibrationState state = CalibrationState::allocate(n, scratch);
  state.assign(s.state);
  const Failure failure = solve_calibration(s.equations(d, target), state, Stop::kWhenMet, scratch);
  std::ranges::fill(out, 0);
  for (std::size_t r = 0; r < n; ++r)
    out[s.respondents[r]] = factors[s.respondents[r]] * state.f[r];
  return failure;
}

}  // namespace jackpot
