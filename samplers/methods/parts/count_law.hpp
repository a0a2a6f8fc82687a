#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace jackpot {

/// p / (1 - p) for each probability p.
std::vector<double> odds_of(std::span<const double> probabilities);

/// The law of the size of a Poisson sample: the coefficients of the product of q_k + p_k z, where
/// p_k is unit k's probability and q_k = 1 - p_k. They are the elementary symmetric polynomials of
/// the odds, scaled so that they cannot overflow.
/// Tails below 1e-50 are cut off, which leaves about 30 standard deviations.
struct CountLaw {
  /// For units with these odds p / q. `weigh` asks for `weighted` too.
  static CountLaw of(std::span<const double> odds, bool weigh = false);

  /// For two disjoint sets of units together.
  static CountLaw of_union(const CountLaw& a, const CountLaw& b);

  int last() const { return first + static_cast<int>(mass.size()) - 1; }
  double operator()(int count) const {
    return count < first || count > last() ? 0 : mass[count - first];
  }

  /// The coefficient at `count` once the polynomial is divided by 1 + odds z, which removes a unit
  /// with those odds. It keeps relative accuracy.
  double without(double odds, int count) const;

  /// Writes without(odds, count) for each count from `first` to last() to `quotient`.
  void divide(double odds, double* quotient) const;

  int first = 0;
  /// mass[i] is the probability of the size first + i.
  std::vector<double> mass{1.0};
  /// The mass times the mean, over the samples of that size, of Sampford's sum of q_k.
  std::vector<double> weighted;
};

/// CountLaw::without for any run of coefficients, with `at` counted from the first of them.
double quotient_coefficient(std::span<const double> coefficients, double odds, int at);

}  // namespace jackpot
