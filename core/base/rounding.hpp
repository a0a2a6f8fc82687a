#pragma once

// What is 0 but for rounding is 0. Each sum therefore carries a bound on its error, which is a
// share of the sizes of its terms, never of the result.

#include <cmath>
#include <cstddef>

namespace jackpot {

inline constexpr double kUnitRoundoff = 0x1p-53;

/// That share for a sum that is taken in blocks.
inline double blocked_rounding(std::size_t terms) {
  return kUnitRoundoff * (16 + 2 * std::sqrt(static_cast<double>(terms)));
}

/// The same for a sum that is taken term after term.
inline double running_rounding(double terms) { return kUnitRoundoff * (16 + terms / 2); }

/// What a step that solves equations adds to either.
inline constexpr double kSolverRounding = 1e-13;

inline double unless_rounding(double value, double error) {
  return std::abs(value) <= error ? 0 : value;
}

/// Sets each value to 0 if it is smaller than the error that bound(its scale) gives.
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

/// Sets replicates' changes to 0 if none is more than rounding, given the error of the estimate.
/// A change that has no value stays so.
inline void clear_if_unmoved(double* changes, std::size_t count, std::size_t stride, double error) {
  for (std::size_t i = 0; i < count; ++i) {
    if (std::abs(changes[i * stride]) > 4 * error) return;
  }
  for (std::size_t i = 0; i < count; ++i) changes[i * stride] -= changes[i * stride];
}

}  // namespace jackpot
