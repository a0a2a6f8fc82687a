#pragma once

#include <span>
#include <vector>

#include "core/base/scratch.hpp"
#include "core/measures/layout.hpp"
#include "core/measures/tally.hpp"

namespace jackpot {

/// The results of one block of replicates, each in an array by replicate.
///
/// The critical values, failures and events are each one array that all statistics share, or the
/// arrays of the statistics, end to end.
struct Outcomes {
  struct OfEstimator {
    /// The arrays of its statistics, end to end. The bounds are empty unless it gives its own.
    std::span<double> variances;
    std::span<double> lower;
    std::span<double> upper;
    std::span<Failure> failures;
    std::span<std::uint8_t> events;
    /// By statistic, whether it has no results in this scenario. Empty if it has them all.
    std::span<const std::uint8_t> skipped = {};
    /// It has results for the block's first so many replicates only.
    std::uint64_t count = UINT64_MAX;
    /// Laid out like `variances`. The first is empty unless a statistic has a `null`, and is NaN
    /// where no function gave one. The second is empty unless a procedure is a function.
    std::span<double> p_values = {};
    std::span<PrecisionForm> forms = {};

    bool skips(std::size_t statistic) const { return !skipped.empty() && skipped[statistic] != 0; }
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
  /// If the layout's truth varies: the arrays of the statistics, end to end.
  std::span<double> truths = {};
  /// Each statistic's kControls arrays, end to end. Empty if the scenario has no controls.
  std::span<double> controls = {};
  /// The arrays of the layout's sample_measures, end to end.
  std::span<double> sample_measures = {};
  /// Bounds on the estimates' rounding errors, laid out like them. Empty if they have none.
  std::span<double> rounding = {};

  PrecisionForm form(const OfEstimator& own, std::size_t statistic, std::size_t place) const {
    return own.forms.empty() ? PrecisionForm::kVariance : own.forms[statistic * length + place];
  }

  /// A statistic's array, whether it is shared or not.
  template <class T>
  std::span<const T> of(std::span<T> arrays, std::size_t statistic) const {
    return arrays.subspan(arrays.size() > length ? statistic * length : 0, length);
  }
};

/// An estimator's intervals for one statistic, by replicate; NaN where the variance is negative,
/// and limits of NaN where a sample has a variance but no interval.
struct Intervals {
  Intervals(const Outcomes& outcomes, std::size_t statistic, std::size_t estimator,
            Scratch& scratch);

  double* se;
  double* lower;
  double* upper;
};

/// Whether an interval holds the truth, by the rule that the measure `coverage` uses.
bool interval_holds(double lower, double upper, double truth);

Tally tally_outcomes(const Outcomes& outcomes, const MeasureLayout& layout, Scratch& scratch);

}  // namespace jackpot
