#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "core/measures/co_moments.hpp"

namespace jackpot {

/// Why a result should not be taken at face value, as bits.
enum Caution : std::uint8_t {
  /// It leaves out the samples that gave no value, and they need not be like the others.
  kSelectedSamples = 1,
  /// A few replicates hold much of the sum behind its standard error. Rarer ones may not have come
  /// up yet, so the value and its standard error both tend to be too small.
  kFewReplicates = 2,
  /// It is NA because it needs the square of an error that is too large or small for a double.
  kOutOfRange = 4
};

/// A set of Caution bits.
using Cautions = std::uint8_t;

struct CautionText {
  /// In the manifest.
  std::string_view name;
  /// After a value.
  std::string_view mark;
  /// Follows "It", or the result's name.
  std::string_view meaning;
};

/// In the order of the bits.
inline constexpr std::array<CautionText, 3> kCautionTexts = {
    {{"selected-samples", "†",
      "rests on a selected part of the samples: over 5% gave no value for it. RB and RRMSE still "
      "compare that part with the variance of all the estimates"},
     {"few-replicates", "‡",
      "rests on a few extreme replicates, or lacks some that are due, so it and its standard error "
      "may be far off"},
     {"out-of-range", "§",
      "has no value, as the variance is beyond the range of numbers: rescale the statistic"}}};

/// kSelectedSamples or 0, for a measure over the samples of weight `kept`, out of `all`.
Cautions selection_caution(double kept, double all);

/// kFewReplicates or 0, for a standard error that comes from the sum of (x - its mean)^power, or of
/// (y - its mean)^power. The power is 2 or 4.
Cautions tail_caution_of_x(const CoMoments& moments, int power);
Cautions tail_caution_of_y(const CoMoments& moments, int power);

}  // namespace jackpot
