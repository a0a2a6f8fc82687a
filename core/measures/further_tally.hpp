#pragma once

// The parts of a tally that only some studies have: see MeasureLayout::Further.

#include <array>
#include <cstdint>
#include <vector>

#include "core/measures/absolute_errors.hpp"
#include "core/measures/co_moments.hpp"

namespace jackpot {

/// What a function gave beside an estimate, in one replicate.
enum class PrecisionForm : std::uint8_t {
  /// A variance, or a missing value where one was due.
  kVariance,
  /// Limits and no variance, for which a stand-in is tallied.
  kLimitsAlone,
  /// Neither, nor a place for them.
  kNone
};

/// Four sums for each group of replicates, where replicate r belongs to group r % kGroups. Leaving
/// out one group at a time gives the error of a mean over domains, which share their samples.
struct DomainSums {
  static constexpr std::size_t kGroups = 32;
  /// For an estimate, and for an estimator's intervals.
  enum OfEstimate : std::uint8_t { kEstimated, kErrors, kSquaredErrors, kTruths };
  enum OfIntervals : std::uint8_t { kJudged, kHeld, kMeasured, kWidths };
  using Sums = std::array<double, 4>;

  void add(std::uint64_t replicate, const Sums& values);
  void merge(const DomainSums& later);

  /// Empty unless the study asks for `domain-means`.
  std::vector<Sums> groups;
};

/// Of one output's estimates.
struct FurtherPoint {
  /// Of the absolute error, twice.
  CoMoments absolute_error;
  DomainSums sums;
};

/// Of one estimator of one output.
struct FurtherVariance {
  /// The counts of replicates with PrecisionForm::kLimitsAlone, and with kNone.
  std::uint64_t limits_alone = 0;
  std::uint64_t without_precision = 0;
  /// The count and the weight of the replicates that have a test, and the weight that rejects.
  std::uint64_t tests = 0;
  double tested = 0;
  double rejected = 0;
  AbsoluteErrors absolute_errors;
  DomainSums sums;
};

struct FurtherTally {
  /// Laid out like SubsetTally's `points` and `variances`, or empty.
  std::vector<FurtherPoint> points;
  std::vector<FurtherVariance> variances;

  void merge(const FurtherTally& later);
};

}  // namespace jackpot
