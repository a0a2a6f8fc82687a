#pragma once

#include <span>

#include "core/base/failure.hpp"
#include "core/base/scratch.hpp"
#include "core/steps/calibration/adjustment.hpp"

namespace jackpot {

/// The calibration equations: the sum over respondents of d f(g . x) z is the target. d is the
/// incoming weight, and g the unknown coefficients.
struct CalibrationEquations {
  const Adjustment& adjustment;
  std::span<const double> d;
  /// Respondent by respondent, target.size() values each, of mean square 1 in the population.
  const double* x;
  const double* z;
  std::span<const double> target;

  /// The sum of d f' z x', row by row.
  void jacobian(std::span<const double> derivative, double* out) const;
};

/// For each respondent: u = g . x, f(u) and f'(u).
struct CalibrationState {
  std::span<double> u;
  std::span<double> f;
  std::span<double> derivative;

  static CalibrationState allocate(std::size_t respondents, Scratch& scratch);
  /// Sets g = 0.
  void start(const Adjustment& adjustment) const;
  void assign(const CalibrationState& other) const;
};

/// Whether to stop as soon as the equations are met, or to take one more step, which leaves only
/// rounding. That keeps the solver's error from passing for the variance of a calibrated total.
enum class Stop { kWhenMet, kAtRounding };

/// Newton's method from `state`, which ends as the solution or as the last iterate.
///
/// A step is shortened until the residual falls. The equations count as met when each is within
/// 1e-10 of the sum of the weights, a test that a target of zero can pass. It gives up after 50
/// iterations, or when no step helps. Where x = z, a slower and surer search then checks that
/// there is no solution.
Failure solve_calibration(const CalibrationEquations& equations, const CalibrationState& state,
                          Stop stop, Scratch& scratch);

}  // namespace jackpot
