#pragma once

#include <algorithm>
#include <cmath>

namespace jackpot {

/// The weight-adjustment function f(u), u = g . x, and its derivative.
class Adjustment {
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
      : linear_(false),
        lower_(lower),
        upper_(upper),
        rate_(1 / (center - lower) + 1 / (upper - center)),
        inverse_range_(1 / (upper - lower)),
        start_(1 / (center - lower) - inverse_range_) {}

  /// (5.2) rearranged as f - L = 1 / (1 / (U - L) + c exp(-A u)), which holds for infinite U too.
  Point operator()(double u) const {
    if (linear_) return {1 + u, 1};
    const double decay = start_ * std::exp(std::clamp(-rate_ * u, -600.0, 600.0));
    const double excess = 1 / (inverse_range_ + decay);
    return {lower_ + excess, rate_ * excess * (decay * excess)};
  }

  double bound(bool upper) const { return upper ? upper_ : lower_; }

  /// The longest change in u worth trusting a tangent for.
  double trusted_step() const { return linear_ ? HUGE_VAL : 4 / rate_; }

 private:
  bool linear_ = true;
  double lower_ = -HUGE_VAL;
  double upper_ = HUGE_VAL;
  double rate_ = 0;
  double inverse_range_ = 0;
  double start_ = 0;
};

}  // namespace jackpot
