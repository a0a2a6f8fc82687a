#pragma once

#include <algorithm>
#include <span>

#include "core/base/stream.hpp"

namespace jackpot {

/// Where Brewer's draw-by-draw method stands. With r draws left and A the probability mass not yet
/// drawn, it takes unit k with probability proportional to pi_k (A - pi_k) / (A - r pi_k).
struct BrewerStep {
  /// r, the number of draws left.
  double left;
  /// A - r, the sum of 1 - pi over the units drawn. A - r pi is formed from it without cancelling.
  double slack = 0;

  double numerator(double pi) const { return slack + left - pi; }
  double denominator(double pi) const { return slack + left * (1 - pi); }
  /// The ratio (A - pi) / (A - r pi). It rises with pi, and falls from one draw to the next.
  double boost(double pi) const { return numerator(pi) / denominator(pi); }

  void take(double pi) {
    slack += 1 - pi;
    left -= 1;
  }
};

/// Proposals come in rounds of this many, under one bound.
inline constexpr std::size_t kBrewerRound = 8;

/// The largest undrawn pi is looked up again after about two proposals a unit, so that a nearly
/// certain unit cannot slow the draws after its own.
inline std::size_t brewer_rounds_per_bound(std::size_t units) {
  return 2 * units / kBrewerRound + 1;
}

/// Draws n units by Brewer's method and sets their `pi` to 0. Each pi is below 1. Units are
/// proposed uniformly and accepted against the weight of the largest.
inline void brewer_by_uniform_proposal(Stream& stream, Index n, std::span<double> pi) {
  BrewerStep step{static_cast<double>(n)};
  double top = 0;
  for (std::size_t until_refresh = 0; step.left > 0; --until_refresh) {
    if (until_refresh == 0) {
      until_refresh = brewer_rounds_per_bound(pi.size());
      top = *std::max_element(pi.begin(), pi.end());
    }
    const double bound = top * step.boost(top);
    for (std::size_t i = 0; i < kBrewerRound; ++i) {
      const auto [k, u] = stream.split(pi.size());
      const double p = pi[k];
      if (step.left > 0 && u * bound * step.denominator(p) < p * step.numerator(p)) {
        step.take(p);
        pi[k] = 0;
      }
    }
  }
}

}  // namespace jackpot
