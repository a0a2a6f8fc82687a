#pragma once

#include <vector>

#include "core/steps/calibration/cells.hpp"
#include "core/steps/imputation/donor_classes.hpp"

namespace jackpot {

/// The x of a model on one sample.
struct SamplePredictors {
  std::size_t count;
  /// By element, then by column.
  std::span<const double> values;
  /// Whether the model is a ratio, whose equation weighs residuals by 1 and not by x.
  bool is_ratio = false;

  const double* of(Index element) const { return &values[element * count]; }
  /// The z of the equations: the sum of w z (y - x . b) is 0.
  double instrument(Index element, std::size_t column) const {
    return is_ratio ? 1 : of(element)[column];
  }
};

/// The `variables` of an imputation, on the population.
class Predictors {
 public:
  /// The intercept alone, which makes the model a mean.
  Predictors() = default;
  /// An intercept, numbers in units of their standard deviation, and an indicator for each category
  /// of a factor but the first.
  static Predictors with_intercept(const Settings& list, const Population& population);
  /// with_intercept(), but it refuses categories, which have no distance.
  static Predictors of_numbers(const Settings& list, const Population& population);
  static Predictors of_ratio(const Settings& list, const Population& population);

  /// Beside an intercept, each column is taken about the first donor of the class. One that is
  /// constant in a class is then exactly 0 there.
  SamplePredictors on_sample(const DonorClasses& classes, Scratch& kept) const;

 private:
  std::vector<CalibrationVariable> variables_;
  /// By variable: what a number is multiplied by.
  std::vector<double> scales_;
  std::size_t count_ = 1;
  /// The x of a ratio, by row.
  std::vector<double> divisor_;
};

}  // namespace jackpot
