#pragma once

#include <span>
#include <vector>

#include "core/measures/fold_moments.hpp"

namespace jackpot {

/// The means of some variables, less their regression on controls whose expectations are 0.
///
/// Each fold's coefficients are fitted on the other folds. They are then independent of the values
/// that they adjust, so the means stay exactly unbiased, and the residuals show the whole error.
class ControlledMeans {
 public:
  /// With fewer values than this the coefficients would cost more than they save.
  static constexpr double kLeastValues = 100;

  /// The first `controls` variables are the controls. The others are numbered from 0 here.
  ControlledMeans(const FoldMoments& moments, std::size_t controls);

  /// Whether some control varied, and so was used.
  bool is_controlled() const { return is_controlled_; }
  double count() const { return count_; }
  double mean(std::size_t i) const { return means_[i]; }
  /// The variance, in one replicate, of what the controls leave of the sum of factor * variable.
  /// Factors past the last variable are ignored.
  double variance(std::span<const double> factors) const;
  /// variance(), but at least what would be left if the controls missed one replicate by `miss`
  /// standard deviations of the sum, since no run can rule out such a sample.
  double cautious_variance(std::span<const double> factors, double miss) const;
  /// Whether each control's mean is within noise of 0. If not, the replicates lack extreme samples
  /// that are due, and the regression knows nothing of how the variables behave in those.
  bool is_typical() const { return is_typical_; }

 private:
  double quadratic(const std::vector<double>& matrix, std::span<const double> factors) const;
  void add_fold(const FoldMoments& moments, std::size_t controls, std::size_t fold);

  bool is_controlled_ = false;
  bool is_typical_ = true;
  double count_ = 0;
  std::vector<double> means_;
  /// Covariance matrices, row by row: of the residuals, and of the variables themselves.
  std::vector<double> covariances_;
  std::vector<double> plain_covariances_;
};

}  // namespace jackpot
