#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "core/measures/cautions.hpp"
#include "core/measures/layout.hpp"
#include "core/measures/tally.hpp"

namespace jackpot {

/// One number of the results, with its Monte-Carlo standard error. Either may be NaN.
struct Measurement {
  std::size_t subset;
  std::size_t statistic;
  /// Empty for a measure of the point estimate.
  std::optional<std::size_t> estimator;
  std::string measure;
  double value;
  double mcse;
  /// The replicates behind it.
  std::uint64_t replicates;
  Cautions cautions = 0;
  /// With control variates: how many times the replicates it would take without. Else NaN.
  double saving = NAN;
  /// Set once its estimator has had all the replicates that its option `replicates` allows: the
  /// mcse that would remain however long the study ran.
  std::optional<double> least_mcse = {};
  /// Whether its control variates were dropped, because their means lay too far from 0.
  bool lost_controls = false;
  /// Whether it can have no value, as the RB of an estimator that gives only intervals.
  bool is_void = false;
};

std::vector<Measurement> measure(const Tally& tally, const MeasureLayout& layout);

struct MeasureDescription {
  /// The estimators whose variances a measure reads.
  enum class Variances { kNone, kOwn, kOwnAndReference };

  std::string name;
  std::string meaning;
  /// For tables. The decimals are negative for a measure in the statistic's own units.
  std::string heading = {};
  int decimals = -1;
  Variances variances = Variances::kNone;
};

/// Every measure, for `jackpot list`.
const std::vector<MeasureDescription>& measure_descriptions();

}  // namespace jackpot
