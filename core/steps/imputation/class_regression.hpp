#pragma once

#include "core/sample/replicate_weights.hpp"
#include "core/steps/imputation/predictors.hpp"

namespace jackpot {

/// A linear model in each class that has recipients, fitted to its donors: the sum over them of w z
/// (y - x . b) is 0, where z is SamplePredictors::instrument. Means and ratios are the cases of one
/// column.
class ClassRegression {
 public:
  /// `y` is by row, and only the donors' are read. `classes` must outlive it.
  ClassRegression(const DonorClasses& classes, const SamplePredictors& x,
                  const std::vector<double>& y, std::span<const double> incoming, Memory memory);

  /// Why some recipient has no fitted value, and the first such.
  Failure failure() const { return failure_; }
  Index failed_element() const { return failed_element_; }

  /// By element, x . b.
  std::span<const double> fitted() const { return fitted_; }
  double residual(Index donor) const { return y_[donor] - fitted_[donor]; }

  /// Writes the recipients' fitted values in each reweighting. A class that fails in one keeps
  /// those of the sample.
  void refit(ReplicateWeights& weights, std::span<EightLanes> out) const;
  /// From the derivatives by the recipients' fitted values, adds those by the donors' multipliers.
  void pull_back(std::span<const double> by_fitted, std::span<double> slopes,
                 Scratch& scratch) const;

 private:
  /// How many sums a class's equations have: the triangle of z x', then z y.
  std::size_t width() const;
  /// Those sums under the given weights: by sum, then by class.
  std::span<const EightLanes> sum_equations(const ReplicateWeights& weights) const;
  /// Solves class c in one lane. Leaves the factorised matrix and then b in `out`. On a failure,
  /// `failed` is a recipient that has no fitted value.
  Failure solve(const ReplicateWeights& weights, std::span<const EightLanes> sums, Index c,
                std::size_t lane, double* out, Index& failed) const;
  double predict(Index element, const double* solved) const;

  const DonorClasses& classes_;
  SamplePredictors x_;
  /// By element; 0 but for donors.
  std::span<double> y_;
  std::span<double> fitted_;
  /// By class, as solve() leaves them.
  std::span<double> solved_;
  Failure failure_ = Failure::kNone;
  Index failed_element_ = 0;
};

}  // namespace jackpot
