#include "core/calibration/newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/calibration/linear_system.hpp"

namespace jackpot {
namespace {

constexpr int kIterations = 50;
constexpr int kHalvings = 20;
constexpr double kTolerance = 1e-10;

/// Writes target - sum of d f z, and returns its length.
double residual(const CalibrationEquations& equations, std::span<const double> f,
                std::span<double> gap) {
  const std::size_t p = gap.size();
  double squares = 0;
  for (std::size_t j = 0; j < p; ++j) {
    double total = 0;
    for (std::size_t k = 0; k < f.size(); ++k)
      total += equations.d[k] * f[k] * equations.z[k * p + j];
    gap[j] = equations.target[j] - total;
    squares += gap[j] * gap[j];
  }
  return std::sqrt(squares);
}

}  // namespace

void CalibrationEquations::jacobian(std::span<const double> derivative, double* out) const {
  const std::size_t p = target.size();
  for (std::size_t i = 0; i < p; ++i) {
    for (std::size_t j = 0; j < p; ++j) {
      double total = 0;
      if (x == z && j < i) {
        total = out[j * p + i];
      } else {
        for (std::size_t k = 0; k < d.size(); ++k)
          total += d[k] * derivative[k] * z[k * p + i] * x[k * p + j];
      }
      out[i * p + j] = total;
    }
  }
}

CalibrationState CalibrationState::allocate(std::size_t respondents, Scratch& scratch) {
  return {scratch.take<double>(respondents), scratch.take<double>(respondents),
          scratch.take<double>(respondents)};
}

void CalibrationState::assign(const CalibrationState& other) const {
  std::ranges::copy(other.u, u.begin());
  std::ranges::copy(other.f, f.begin());
  std::ranges::copy(other.derivative, derivative.begin());
}

Failure solve_calibration(const CalibrationEquations& equations, const CalibrationState& state,
                          Scratch& scratch) {
  double mass = 0;
  for (const double d : equations.d) mass += std::abs(d);
  if (mass == 0) return Failure::kNoRespondents;

  const Scratch::Scope scope(scratch);
  const std::size_t p = equations.target.size();
  const std::size_t n = equations.d.size();
  const std::span<double> gap = scratch.take<double>(p);
  const std::span<double> jacobian = scratch.take<double>(p * p);
  const std::span<double> direction = scratch.take<double>(n);
  const CalibrationState trial = CalibrationState::allocate(n, scratch);

  // A Jacobian that is singular from the start is the sample's doing; later, the bounds'.
  Failure cause = Failure::kNoSolution;
  double distance = residual(equations, state.f, gap);
  for (int iteration = 0; !(distance <= kTolerance * mass); ++iteration) {
    if (iteration == kIterations) return cause;
    equations.jacobian(state.derivative, jacobian.data());
    if (!solve_linear_system(jacobian.data(), false, gap).full_rank && iteration == 0) {
      cause = Failure::kSingular;
    }
    double longest = 0;
    for (std::size_t k = 0; k < n; ++k) {
      direction[k] = std::inner_product(gap.begin(), gap.end(), equations.x + k * p, 0.0);
      if (equations.d[k] != 0) longest = std::max(longest, std::abs(direction[k]));
    }

    double length = std::min(1.0, equations.adjustment.trusted_step() / longest);
    for (int halving = 0;; ++halving, length /= 2) {
      if (halving == kHalvings) return cause;
      for (std::size_t k = 0; k < n; ++k) {
        trial.u[k] = state.u[k] + length * direction[k];
        const Adjustment::Point point = equations.adjustment(trial.u[k]);
        trial.f[k] = point.f;
        trial.derivative[k] = point.derivative;
      }
      const double trial_distance = residual(equations, trial.f, gap);
      if (trial_distance < (1 - 1e-4 * length) * distance) {
        distance = trial_distance;
        break;
      }
    }
    state.assign(trial);
  }
  return Failure::kNone;
}

}  // namespace jackpot
