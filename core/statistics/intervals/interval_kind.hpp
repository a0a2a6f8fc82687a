#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <string_view>

namespace jackpot {

/// How a statistic's estimate and variance become an interval.
enum class IntervalKind : std::uint8_t {
  kSymmetric,
  kLogit,
  kLog,
  kWilson,
  kKornGraubard,
  kWoodruff
};

inline constexpr std::array<std::string_view, 6> kIntervalNames = {
    "symmetric", "logit", "log", "wilson", "korn-graubard", "woodruff"};

/// NaN where there is no interval.
struct Limits {
  double lower;
  double upper;
};

/// Where a sample has a variance but no interval. NaN would ask for the usual limits instead.
inline constexpr Limits kNoInterval = {HUGE_VAL, -HUGE_VAL};

}  // namespace jackpot
