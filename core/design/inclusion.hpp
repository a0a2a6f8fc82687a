#pragma once

#include <span>
#include <vector>

namespace jackpot {

/// A probability this close to 1 is 1: capping leaves values a few rounding errors short.
inline constexpr double kCertain = 1 - 1e-12;

/// Probabilities proportional to size that add up to n, capped at 1 with the rest rescaled until
/// none exceeds 1. Sizes are finite and not negative, and at least n are positive.
std::vector<double> inclusion_probabilities(std::span<const double> sizes, double n);

}  // namespace jackpot
