#pragma once

// A result that differs from 0 only by rounding is set to 0. Each sum therefore carries a bound on
// its error: a share of the sum of its terms' absolute values, never of the result.

#include <cmath>
#include <cstddef>

namespace jackpot {

inline constexpr double kUnitRoundoff = 0x1p-53;

/// The share that bounds the error of a sum taken in blocks.
inline double blocked_rounding(std::size_t terms) {
  return kUnitRoundoff * (16 + 2 * std::sqrt(static_cast<double>(terms)));
}

/// The share that bounds the error of a sum taken term after term.
inline double running_rounding(double terms) { return kUnitRoundoff * (16 + terms / 2); }

/// What a weighting step that solves equations adds to the share.
inline constexpr double kSolverRounding = 1e-13;

inline double unless_rounding(double value, double error) {
  return std::abs(value) <= error ? 0 : value;
}

/// Sets values[i] to 0 if its absolute value is below bound(scales[i]).
template <class Bound>
void clear_below(double* values, const double* scales, std::size_t count, Bound bound) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i)
    values[i] = std::abs(values[i]) < bound(scales[i]) ? 0 : values[i];
}

/// Sets `count` values, `stride` apart, to 0 if their sizes add up to no more than `error`: they
/// are the parts of something that is only rounding.
inline void clear_if_rounding(double* values, std::size_t count, std::size_t stride, double error) {
  double size = 0;
  for (std::size_t i = 0; i < count; ++i) {
    size += std::abs(values[i * stride]);
    if (!(size <= error)) return;
  }
  for (std::size_t i = 0; i < count; ++i) values[i * stride] = 0;
}

/// Sets an estimate's changes under `count` reweightings, `stride` apart, to 0 if none is more than
/// rounding. `error` bounds the rounding of the estimate. A change that is NaN stays NaN.
inline void clear_if_unmoved(double* changes, std::size_t count, std::size_t stride, double error) {
  for (std::size_t i = 0; i < count; ++i) {
    if (std::abs(changes[i * stride]) > 4 * error) return;
  }
  for (std::size_t i = 0; i < count; ++i) changes[i * stride] -= changes[i * stride];
}

}  // namespace jackpot
