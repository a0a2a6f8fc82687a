#pragma once

#include <array>
#include <cmath>

#include "core/measures/control_tally.hpp"

namespace jackpot {

/// A function of a ControlTally's means: its value, and its derivative by each of them.
struct ValueWithGradient {
  using Slopes = std::array<double, ControlTally::kOwnVariables>;

  double value = 0;
  Slopes slopes = {};

  static ValueWithGradient mean(std::size_t variable, double value) {
    ValueWithGradient own{value};
    own.slopes[variable] = 1;
    return own;
  }

  /// The chain rule, for a function of a and b.
  static ValueWithGradient of(double value, const ValueWithGradient& a, double by_a,
                              const ValueWithGradient& b, double by_b) {
    ValueWithGradient out{value};
    for (std::size_t i = 0; i < out.slopes.size(); ++i)
      out.slopes[i] = by_a * a.slopes[i] + by_b * b.slopes[i];
    return out;
  }

  ValueWithGradient root() const {
    return of(std::sqrt(value), *this, 0.5 / std::sqrt(value), {}, 0);
  }

  friend ValueWithGradient operator+(const ValueWithGradient& a, double b) {
    return {a.value + b, a.slopes};
  }
  friend ValueWithGradient operator*(double a, const ValueWithGradient& b) {
    return of(a * b.value, b, a, {}, 0);
  }
  friend ValueWithGradient operator+(const ValueWithGradient& a, const ValueWithGradient& b) {
    return of(a.value + b.value, a, 1, b, 1);
  }
  friend ValueWithGradient operator-(const ValueWithGradient& a, const ValueWithGradient& b) {
    return of(a.value - b.value, a, 1, b, -1);
  }
  friend ValueWithGradient operator*(const ValueWithGradient& a, const ValueWithGradient& b) {
    return of(a.value * b.value, a, b.value, b, a.value);
  }
  friend ValueWithGradient operator/(const ValueWithGradient& a, const ValueWithGradient& b) {
    const double ratio = a.value / b.value;
    return of(ratio, a, 1 / b.value, b, -ratio / b.value);
  }
};

}  // namespace jackpot
