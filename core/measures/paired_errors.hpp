#pragma once

#include <array>
#include <optional>

#include "core/measures/tally.hpp"

namespace jackpot {

/// A measure's Monte-Carlo error, to first order, as the sum of one part for each group of
/// replicates. The parts of a sum or difference of measures are the sums or differences of theirs.
struct ErrorParts {
  /// Student's t with 31 degrees of freedom passes this as seldom as a normal variable passes 2.
  static constexpr double kTwoErrors = 2.08;

  void add(double factor, const ErrorParts& other);
  double standard_error() const;

  std::array<double, GroupSums::kGroups> parts = {};
};

/// The errors of an estimator's rb, rrmse and coverage, in percent, without control variates. Empty
/// if the tally kept no groups, or has too few replicates for them.
std::optional<std::array<ErrorParts, 3>> error_parts(const Tally& tally, std::size_t statistic,
                                                     std::size_t estimator);

}  // namespace jackpot
