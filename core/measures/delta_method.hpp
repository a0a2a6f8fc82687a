#pragma once

// Measures that are functions of means, with standard errors by the delta method.
//
// V, the variance of the estimate T, is simulated like everything else, and at many replicates it
// is most of the noise. Each measure's influence is therefore a polynomial in the variance
// estimate v, over the replicates where v is defined, plus a multiple of (T - mean)^2, over those
// where T is.

#include <array>
#include <cmath>

#include "core/measures/co_moments.hpp"

namespace jackpot {

struct Figure {
  double value;
  double se;

  Figure percent() const { return {100 * value, 100 * se}; }
  /// Times 2^exponent.
  Figure scaled(int exponent) const {
    return {std::ldexp(value, exponent), std::ldexp(se, exponent)};
  }
};

/// sqrt(v) / |mean|, where `mean` is that of x + y and `v` is the variance of x.
Figure coefficient_of_variation(const CoMoments& moments, double mean, double v);

/// The simulated distribution of one statistic's estimate, and measures relative to its variance.
class DeltaMethod {
 public:
  /// `estimate` holds the moments of (T, T). An exact study has no Bessel correction.
  DeltaMethod(const CoMoments& estimate, bool exact);

  Figure variance() const;
  /// sqrt(V) / |mean|.
  Figure cv() const;

  /// mean(v) / V - 1, from the moments of (T, v).
  Figure relative_bias(const CoMoments& moments) const;
  /// sqrt(mean((v - V)^2)) / V.
  Figure rrmse(const CoMoments& moments) const;

  /// The moments of (T, v), (T, r) and (v, r), where r is the reference estimator's variance.
  using Paired = std::array<CoMoments, 3>;
  /// (mean(r) - mean(v)) / V.
  Figure bias_reduction(const Paired& paired) const;
  /// MSE(r) / MSE(v).
  Figure relative_efficiency(const Paired& paired) const;

 private:
  /// linear * u + square * u^2, where u is v less its mean.
  struct Influence {
    double linear;
    double square;
  };

  static double variance_of(const CoMoments& moments, Influence g);
  double covariance_with_squares(const CoMoments& moments, Influence g) const;
  /// `by_v` is the measure's derivative by V.
  double standard_error(double weight, double variance, double covariance, double by_v) const;
  double standard_error(const CoMoments& moments, Influence g, double by_v) const;
  double standard_error(const Paired& paired, Influence own, Influence reference,
                        double by_v) const;

  const CoMoments& estimate_;
  double v_;
};

}  // namespace jackpot
