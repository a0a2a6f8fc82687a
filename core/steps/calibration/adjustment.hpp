#pragma once

#include <algorithm>
#include <cmath>

#include "core/base/kernels/adjustment_kernels.hpp"

namespace jackpot {

/// The weight-adjustment function f(u) and its derivative. u = g . x, where x holds a row's model
/// variables and g the coefficients that the calibration solves for.
class Adjustment {
  using Kind = kernels::AdjustmentForm::Kind;

 public:
  struct Point {
    double f;
    double derivative;
  };

  /// f = 1 + u.
  Adjustment() = default;

  /// Kott and Liao (5.2), with f(0) = center. The upper bound may be infinite. Raking, f = exp(u),
  /// is the case (0, 1, infinity).
  Adjustment(double lower, double center, double upper)
      : form_{Kind::kLogistic,
              lower,
              upper,
              1 / (center - lower) + 1 / (upper - center),
              1 / (upper - lower),
              1 / (center - lower) - 1 / (upper - lower)} {}

  /// f = center + u, held between the bounds.
  static Adjustment truncated(double lower, double center, double upper) {
    return Adjustment({Kind::kTruncated, lower, upper, 0, 0, center});
  }

  /// f = 1 / (1 - u).
  static Adjustment empirical_likelihood() {
    return Adjustment({Kind::kReciprocal, 0, HUGE_VAL, 0, 0, 1});
  }

  Point operator()(double u) const {
    if (form_.kind == Kind::kLogistic) {
      // (5.2) rearranged as f - L = 1 / (1 / (U - L) + c exp(-A u)), which holds for infinite U
      // too.
      const double decay = form_.start * std::exp(std::clamp(-form_.rate * u, -600.0, 600.0));
      const double excess = 1 / (form_.inverse_range + decay);
      return {form_.lower + excess, form_.rate * excess * (decay * excess)};
    }
    if (form_.kind == Kind::kReciprocal) {
      // Beyond the pole f is vast, so that a search turns back.
      const double f = 1 / std::max(1 - u, 1e-100);
      return {f, f * f};
    }
    const double f = std::clamp(form_.start + u, form_.lower, form_.upper);
    return {f, f > form_.lower && f < form_.upper ? 1.0 : 0.0};
  }

  double bound(bool upper) const { return upper ? form_.upper : form_.lower; }

  /// The longest change in u worth trusting a tangent for.
  double trusted_step() const { return form_.rate == 0 ? HUGE_VAL : 4 / form_.rate; }

  /// Whether f' is 0 over a range of u, where Newton's method has nothing to go by.
  bool has_flats() const { return form_.kind == Kind::kTruncated; }
  bool is_exponential() const { return form_.kind == Kind::kLogistic; }
  /// u in the form in which kernels::adjust takes a starting point.
  double as_start(double u) const {
    return is_exponential() ? std::exp(std::clamp(form_.rate * u, -600.0, 600.0)) : u;
  }
  const kernels::AdjustmentForm& form() const { return form_; }

 private:
  explicit Adjustment(const kernels::AdjustmentForm& form) : form_(form) {}

  kernels::AdjustmentForm form_{Kind::kLinear, -HUGE_VAL, HUGE_VAL, 0, 0, 1};
};

}  // namespace jackpot
