#include "core/steps/calibration/newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/steps/calibration/linear_system.hpp"

namespace jackpot {
namespace {

constexpr int kIterations = 50;
constexpr int kHalvings = 20;
/// Residuals, as shares of the sum of the weights.
constexpr double kTolerance = 1e-10;
constexpr double kRounding = 1e-15;

double dot(std::span<const double> a, const double* b) {
  return std::inner_product(a.begin(), a.end(), b, 0.0);
}

/// Newton's method on one state, with two ways to choose the length of a step.
class Newton {
 public:
  Newton(const CalibrationEquations& equations, double mass, const CalibrationState& state,
         Scratch& scratch)
      : equations_(equations),
        mass_(mass),
        state_(state),
        trial_(CalibrationState::allocate(equations.d.size(), scratch)),
        gap_(scratch.take<double>(equations.target.size())),
        step_(scratch.take<double>(gap_.size())),
        jacobian_(scratch.take<double>(gap_.size() * gap_.size())),
        direction_(scratch.take<double>(equations.d.size())),
        distance_(residual(state.f)) {}

  /// Halves each step until the residual falls.
  Failure reduce_residual(Stop stop) {
    // If even the first linear equations have no solution, the respondents do not determine the
    // calibration. Any later failure is put down to the bounds.
    Failure cause = Failure::kNoSolution;
    for (int iteration = 0; !is_met(); ++iteration) {
      if (iteration == kIterations) return cause;
      if (aim(0) > kTolerance * mass_ && iteration == 0) cause = Failure::kSingular;
      double length = trusted_length();
      for (int halving = 1; !(try_step(length) < (1 - 1e-4 * length) * distance_); ++halving) {
        if (halving == kHalvings) return cause;
        length /= 2;
      }
      accept();
    }
    if (stop == Stop::kAtRounding && distance_ > kRounding * mass_) {
      aim(0);
      if (try_step(trusted_length()) < distance_) accept();
    }
    return Failure::kNone;
  }

  /// For x = z, from g = 0. The residual is then minus the gradient of a convex function of g, so
  /// going close to its lowest point on each line cannot stall short of a solution.
  bool descend_convex() {
    double g_target = 0;
    for (int iteration = 0; iteration < kIterations && !is_met(); ++iteration) {
      aim(1e-11 * mass_);
      const double step_target = dot(step_, equations_.target.data());
      if (is_beyond_bounds(direction_, step_target) || is_beyond_bounds(state_.u, g_target)) break;
      const double first_slope = dot(step_, gap_.data());
      double short_of = 0;
      double past = HUGE_VAL;
      double length = trusted_length();
      for (int trial = 0; try_step(length) > 0.1 * distance_ && trial < kHalvings; ++trial) {
        const double slope = dot(step_, gap_.data());
        if (slope >= 0 && slope <= first_slope / 2) break;
        (slope > 0 ? short_of : past) = length;
        length = std::min(2 * length, (short_of + past) / 2);
      }
      g_target += length * step_target;
      accept();
    }
    return is_met();
  }

 private:
  bool is_met() const { return distance_ <= kTolerance * mass_; }

  /// Sets the gap to target - sum of d f z, and returns its length.
  double residual(std::span<const double> f) const {
    const std::size_t p = gap_.size();
    for (std::size_t j = 0; j < p; ++j) {
      double total = 0;
      for (std::size_t k = 0; k < f.size(); ++k)
        total += equations_.d[k] * f[k] * equations_.z[k * p + j];
      gap_[j] = equations_.target[j] - total;
    }
    return std::sqrt(dot(gap_, gap_.data()));
  }

  /// Sets Newton's step in g and in each u. Returns by how much it misses the linear equations.
  double aim(double ridge) const {
    const std::size_t p = gap_.size();
    equations_.jacobian(state_.derivative, jacobian_.data());
    for (std::size_t j = 0; j < p; ++j) jacobian_[j * p + j] += ridge;
    std::ranges::copy(gap_, step_.begin());
    const double inconsistency = solve_linear_system(jacobian_.data(), false, step_);
    for (std::size_t k = 0; k < direction_.size(); ++k)
      direction_[k] = dot(step_, equations_.x + k * p);
    return inconsistency;
  }

  double trusted_length() const {
    double longest = 0;
    for (std::size_t k = 0; k < direction_.size(); ++k) {
      if (equations_.d[k] != 0) longest = std::max(longest, std::abs(direction_[k]));
    }
    return std::min(1.0, equations_.adjustment.trusted_step() / longest);
  }

  double try_step(double length) {
    for (std::size_t k = 0; k < direction_.size(); ++k) {
      trial_.u[k] = state_.u[k] + length * direction_[k];
      const Adjustment::Point point = equations_.adjustment(trial_.u[k]);
      trial_.f[k] = point.f;
      trial_.derivative[k] = point.derivative;
    }
    return trial_distance_ = residual(trial_.f);
  }

  void accept() {
    state_.assign(trial_);
    distance_ = trial_distance_;
  }

  /// Whether no weights within the bounds reach the target of a combination of the variables,
  /// which proves that there is no solution.
  bool is_beyond_bounds(std::span<const double> values, double target) const {
    double most = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double weighted = equations_.d[k] * values[k];
      if (weighted != 0) most += weighted * equations_.adjustment.bound(weighted > 0);
    }
    return most < target;
  }

  const CalibrationEquations& equations_;
  double mass_;
  CalibrationState state_;
  CalibrationState trial_;
  std::span<double> gap_;
  std::span<double> step_;
  std::span<double> jacobian_;
  std::span<double> direction_;
  double distance_;
  double trial_distance_ = 0;
};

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

void CalibrationState::start(const Adjustment& adjustment) const {
  const Adjustment::Point point = adjustment(0);
  std::ranges::fill(u, 0);
  std::ranges::fill(f, point.f);
  std::ranges::fill(derivative, point.derivative);
}

Failure solve_calibration(const CalibrationEquations& equations, const CalibrationState& state,
                          Stop stop, Scratch& scratch) {
  double mass = 0;
  for (const double d : equations.d) mass += std::abs(d);
  if (mass == 0) return Failure::kNoRespondents;

  const Scratch::Scope scope(scratch);
  const Failure failure = Newton(equations, mass, state, scratch).reduce_residual(stop);
  if (failure != Failure::kNoSolution || equations.x != equations.z) return failure;

  // The residual can stall where weights crowd against a bound, although a solution exists.
  const CalibrationState again = CalibrationState::allocate(equations.d.size(), scratch);
  again.start(equations.adjustment);
  if (!Newton(equations, mass, again, scratch).descend_convex()) return failure;
  state.assign(again);
  return Newton(equations, mass, state, scratch).reduce_residual(stop);
}

}  // namespace jackpot
