#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace jackpot {

/// Why a replicate gave no estimate or no variance. Checkpoints hold these numbers.
enum class Failure : std::uint8_t {
  kNone,
  /// A formula had no finite value, as for the ratio in an empty domain.
  kUndefined,
  /// No weights within the bounds meet the calibration targets.
  kNoSolution,
  /// The respondents do not determine the calibration, as when a cell has none.
  kSingular,
  kNoRespondents
};

/// The names of the failures after kNone.
inline constexpr std::array<std::string_view, 4> kFailureNames = {"undefined", "no-solution",
                                                                  "singular", "no-respondents"};

/// What can happen among an estimator's reweightings of one sample, as bits.
enum Event : std::uint8_t { kReplicateFailed = 1, kNegativeWeights = 2 };

inline constexpr std::array<std::string_view, 2> kEventNames = {"replicate-failed",
                                                                "negative-weights"};

}  // namespace jackpot
