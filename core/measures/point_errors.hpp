#pragma once

#include "core/measures/delta_method.hpp"

namespace jackpot {

/// Measures of an estimate T against its truth, with standard errors by the delta method.
class PointErrors {
 public:
  /// Where the truth is fixed. `estimate` holds the moments of (T, T).
  static PointErrors about(double truth, const CoMoments& estimate, bool exact);
  /// Where each replicate has its own truth, and its error is E = T - truth. `error` holds the
  /// moments of (E, E), and `with_truth` those of (E, truth).
  static PointErrors about_each(const CoMoments& error, const CoMoments& with_truth, bool exact);

  Figure truth() const;
  Figure mean() const;
  Figure bias() const;
  /// The bias over the mean truth.
  Figure relative_bias() const;
  /// sqrt(V) / |mean|.
  Figure cv() const;
  Figure mse() const;
  Figure rmse() const;

 private:
  PointErrors(const CoMoments& estimate, const CoMoments& joint, double mean, bool exact);

  /// The standard error of the mean of a E + b truth.
  double standard_error(double a, double b) const;
  /// Whether a mean is 0 but for the rounding of the values behind it.
  bool vanishes(double mean) const;

  /// The moments of (E, truth).
  CoMoments joint_;
  /// The mean of T, and the variance of E.
  double mean_;
  double v_;
};

/// mean(x^2) / mean(y^2), from the moments of two errors x and y in the same replicates.
Figure mse_ratio(const CoMoments& errors);

}  // namespace jackpot
