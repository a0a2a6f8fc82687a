#pragma once

// Accumulation over a block of replicates, beside that of kernels.hpp; `count` is a multiple of 8.

#include <cstddef>

namespace jackpot::kernels {

inline constexpr std::size_t kMomentsAndRanges = 17;

/// The 13 numbers of co_moments(), and then the least and the most of x, and of y.
void moments_and_ranges(const double* weights, const double* x, const double* y, std::size_t count,
                        double* out);

/// tally_intervals() about one truth or, with `each`, a truth for each replicate. `held` gets the
/// weights of the intervals that hold their truth, and 0 for the others.
void tally_intervals_about(const double* weights, const double* variance, const double* lower,
                           const double* upper, const double* truths, bool each, std::size_t count,
                           double* width, double* held, double* four_sums);

}  // namespace jackpot::kernels
