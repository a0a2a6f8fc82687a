#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/base/failure.hpp"
#include "core/measures/co_moments.hpp"
#include "core/measures/control_tally.hpp"
#include "core/measures/further_tally.hpp"
#include "core/measures/group_sums.hpp"
#include "core/measures/layout.hpp"

namespace jackpot {

// All that the measures need from a run of replicates. Its size does not grow with their number.
// A CoMoments "of (a, b)" has x = a and y = b, so one variable alone is given twice.
// Weights are 1 in a simulation, and the samples' probabilities in an exact study.

struct FailureTally {
  /// How many replicates of each cause are remembered, so that they can be replayed.
  static constexpr std::size_t kRemembered = 5;

  struct Cause {
    std::uint64_t count = 0;
    /// The first replicates, counted from 1; 0 in the places not yet filled.
    std::array<std::uint64_t, kRemembered> first = {};
  };

  /// In the order of kFailureNames.
  std::array<Cause, kFailureNames.size()> causes = {};
  double weight = 0;

  void add(Failure cause, std::uint64_t replicate, double replicate_weight);
  void merge(const FailureTally& later);
  std::uint64_t count() const;
};

/// One statistic.
struct PointTally {
  /// Of (T, T), where the estimate T is defined. If the truth varies, T stands here and below for
  /// the estimate less its replicate's truth.
  CoMoments estimate;
  FailureTally failures;
  /// The least of the bounds on the estimates' rounding errors. Once one is below half the
  /// estimates' range, they are known to vary, and no smaller one is sought.
  double rounding = 0;

  /// `estimate`, with no spread if the estimates differ by rounding alone.
  CoMoments without_rounding() const;
};

/// One estimator of one statistic, over the replicates in which T is defined.
struct VarianceTally {
  /// Of (T, v), where the variance estimate v is defined.
  CoMoments variance;
  /// Of the SE and the interval's width, where v is not negative. The width is 0 where a sample has
  /// no interval.
  CoMoments interval;
  /// The weights of intervals that hold the truth, lie above it and lie below it, and of v < 0.
  std::array<double, 4> outcomes = {};
  /// The weights of each Event.
  std::array<double, kEventNames.size()> events = {};
  FailureTally failures;
  /// Of (T, v), (T, r) and (v, r), where v and the reference estimator's r are both defined.
  std::array<CoMoments, 3> paired = {};
  /// The estimator does not fit this statistic in this scenario, so nothing is tallied.
  bool skipped = false;
  /// If it runs on the first replicates only: how many of them there were, with or without T.
  std::uint64_t drawn = 0;

  /// The weight of the samples in `outcomes`: all with a v, less any that have no interval.
  double with_interval() const {
    const double sum = outcomes[0] + outcomes[1] + outcomes[2] + outcomes[3];
    return sum < (1 - 1e-12) * variance.weight ? sum : variance.weight;
  }
};

/// All replicates, or those with or without an event.
struct SubsetTally {
  struct Samples {
    std::uint64_t replicates = 0;
    CoMoments size;
  };

  std::uint64_t replicates = 0;
  /// Of the sample size, twice.
  CoMoments size;
  std::vector<PointTally> points;
  /// Estimator e of statistic s is at s * estimators + e.
  std::vector<VarianceTally> variances;

  // By statistic, and empty in a study that has no use for them.
  /// If the truth varies: of (T, truth).
  std::vector<CoMoments> truths = {};
  /// For the procedures after the first: of T and the first procedure's T, where both are defined.
  std::vector<CoMoments> rivals = {};
  /// In a part of a split, since each statistic has its own events. They take the place of
  /// `replicates` and `size`, which are the first statistic's.
  std::vector<Samples> parts = {};

  // Only in the subset of all replicates.
  /// Of each of the layout's sample_measures, twice, where it is finite.
  std::vector<CoMoments> sample_measures = {};
  /// By statistic, if the study asks for control variates.
  std::vector<ControlTally> controls = {};
  /// For each statistic: of T, and then of each estimator's v, marked where its interval holds the
  /// truth. Empty if there is nothing to rank, or some of the replicates were tallied without.
  std::vector<GroupSums> groups = {};

  /// In every subset.
  FurtherTally further = {};
};

struct Tally {
  /// Of no replicates.
  static Tally empty(const MeasureLayout& layout);

  /// All replicates; then, if the study splits them, those without and those with the event.
  std::vector<SubsetTally> subsets;

  std::uint64_t replicates() const { return subsets.front().replicates; }
  /// Appends later replicates. The result depends, in its last bits, on the order of merges.
  void merge(const Tally& later);
  /// After the last merge: marks as skipped each estimator for which a function never gave a place
  /// to a variance or to limits. That is no failure.
  void skip_what_was_never_given();
};

}  // namespace jackpot
