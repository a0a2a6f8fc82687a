#pragma once

#include <array>
#include <cmath>

#include "core/measures/control_tally.hpp"
#include "core/measures/controlled_means.hpp"
#include "core/measures/layout.hpp"

namespace jackpot {

/// A function of a ControlTally's means: its value, and its derivative by each of them.
struct ValueWithGradient {
  using Gradient = std::array<double, ControlTally::kOwnVariables>;

  double value = 0;
  Gradient gradient = {};

  static ValueWithGradient mean(std::size_t variable, double value) {
    ValueWithGradient own{value};
    own.gradient[variable] = 1;
    return own;
  }

  /// The chain rule, for a function of a and b.
  static ValueWithGradient of(double value, const ValueWithGradient& a, double by_a,
                              const ValueWithGradient& b, double by_b) {
    ValueWithGradient out{value};
    for (std::size_t i = 0; i < out.gradient.size(); ++i)
      out.gradient[i] = by_a * a.gradient[i] + by_b * b.gradient[i];
    return out;
  }

  ValueWithGradient root() const {
    return of(std::sqrt(value), *this, 0.5 / std::sqrt(value), {}, 0);
  }

  friend ValueWithGradient operator+(const ValueWithGradient& a, double b) {
    return {a.value + b, a.gradient};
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

/// One measure with control variates. It is NaN where they give none.
struct ControlledFigure {
  double value = NAN;
  double se = NAN;
  /// The part of `se` that comes from the replicates on which the estimator runs.
  double own_se = NAN;
  /// Whether the value follows from the design, whatever replicates were drawn.
  bool is_proved = false;
};

/// The measures that can have control variates. Each function of ControlledMeasures fills one
/// group.
struct ControlledFigures {
  /// Whether the group has no figures because the replicates are unlike what the controls expect:
  /// see ControlledMeans::is_typical.
  bool are_dropped = false;

  // of_estimate()
  ControlledFigure mean = {};
  ControlledFigure estimate_rb = {};
  ControlledFigure variance = {};
  ControlledFigure cv = {};
  ControlledFigure bias = {};
  ControlledFigure mse = {};
  ControlledFigure rmse = {};
  // of_rival()
  ControlledFigure mse_ratio = {};
  // of_estimator()
  ControlledFigure rb = {};
  ControlledFigure rrmse = {};
  ControlledFigure coverage = {};
  ControlledFigure lower_miss = {};
  ControlledFigure upper_miss = {};
  ControlledFigure mean_variance = {};
  ControlledFigure mean_se = {};
  ControlledFigure width = {};
  ControlledFigure negative = {};
  // of_pair()
  ControlledFigure rb_reduction = {};
  ControlledFigure relative_efficiency = {};
};

/// One statistic's measures as functions of ControlledMeans, with standard errors by the delta
/// method. There are none where no control applies, or too few replicates gave a value.
class ControlledMeasures {
 public:
  ControlledMeasures(const ControlTally& tally, double truth, const Foreknowledge& known);

  ControlledFigures of_estimate() const;
  /// Against the first procedure.
  ControlledFigures of_rival() const;
  /// The measures of intervals are left out unless every sample with a variance has one.
  ControlledFigures of_estimator(std::size_t estimator, bool has_all_intervals) const;
  /// Against the reference estimator.
  ControlledFigures of_pair(std::size_t estimator) const;

 private:
  /// The value and standard error of f, a function of the means in `point_` and in `own`.
  ControlledFigure figure(const ValueWithGradient& f, const ControlledMeans& own) const;
  bool drops(const ControlledMeans& own) const { return !own.is_typical() || !point_.is_typical(); }
  /// The mean of (x - V)^2, from the means of x and x^2. V is the variance of the estimate.
  ValueWithGradient squares_about_v(const ValueWithGradient& mean,
                                    const ValueWithGradient& square) const;

  const ControlTally& tally_;
  double truth_;
  bool is_linear_;
  /// See ControlledMeans::cautious_variance.
  double miss_;
  ControlledMeans point_;
  bool applies_ = false;
  ValueWithGradient bias_;
  ValueWithGradient mse_;
  ValueWithGradient v_;
};

}  // namespace jackpot
