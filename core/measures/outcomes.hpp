#pragma once

#include <span>
#include <vector>

#include "core/measures/layout.hpp"
#include "core/measures/tally.hpp"
#include "core/support/scratch.hpp"

namespace jackpot {

/// The results of one block of replicates, each in an array by replicate.
struct Outcomes {
  struct OfEstimator {
    /// The arrays of its statistics, end to end. The bounds are empty unless it gives its own.
    std::span<double> variances;
    std::span<double> lower;
    std::span<double> upper;
    std::span<Failure> failures;
    std::span<std::uint8_t> events;
  };

  /// The first replicate's number, from 0.
  std::uint64_t first = 0;
  /// The arrays' length, a multiple of 8. Places past the last replicate have weight 0.
  std::size_t length = 0;
  std::span<double> weights;
  std::span<double> sizes;
  /// The normal or t quantile of the intervals.
  std::span<double> critical;
  /// The arrays of the statistics, end to end.
  std::span<double> estimates;
  std::span<Failure> failures;
  std::vector<OfEstimator> estimators;
};

/// An estimator's intervals for one statistic, by replicate; NaN where the variance is negative.
struct Intervals {
  Intervals(const Outcomes& outcomes, std::size_t statistic, std::size_t estimator,
            Scratch& scratch);

  double* se;
  double* lower;
  double* upper;
};

Tally tally_outcomes(const Outcomes& outcomes, const MeasureLayout& layout, Scratch& scratch);

}  // namespace jackpot
