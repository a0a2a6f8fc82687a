#pragma once

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// An estimator, and the results of a scenario that it cannot give.
struct FittedEstimator {
  /// Null if it gives none.
  std::unique_ptr<Estimator> estimator;
  /// By procedure, then by statistic: 1 where it does not fit. Empty if it fits all.
  std::vector<std::uint8_t> skipped;
};

/// What a study asks of its estimators.
struct FittingRule {
  /// Whether what does not fit is skipped with a warning, instead of refused.
  bool skips;
  bool exact;
  /// The label of each of the plan's statistics.
  std::span<const std::string> statistics;
  /// Names the scenario in a warning; empty if there is only one.
  std::string scenario;
};

/// Prepares an estimator, and checks it against the design, each procedure and each statistic. A
/// mistake in its options is always refused.
FittedEstimator fit_estimator(const EstimatorContext& context, const FittingRule& rule);

}  // namespace jackpot
