#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/measures/co_moments.hpp"

namespace jackpot {

struct Figure;

/// What the mean of |v - V| needs, where V, the variance of the estimates, is known only at the
/// end.
///
/// The values of v are summed in bins of neighbouring values. A bin that lies to one side of V
/// gives its part exactly. Each distinct value has a bin of its own until there are too many, and
/// then neighbours are joined, so only the one narrow bin around V is ever approximate.
struct AbsoluteErrors {
  static constexpr std::size_t kMostBins = 4096;

  struct Bin {
    /// The leading bits that its values share, in the order of the values.
    std::uint64_t key;
    /// The weighted sums of 1, e and e^2, and then of v times each. e is the estimate's error.
    std::array<double, 6> sums;
  };

  /// After the last value, call settle().
  void add(double weight, double v, double error);
  /// Sorts the bins, and joins them until they are few enough.
  void settle();
  void merge(const AbsoluteErrors& later);

  /// The mean of |v - V|, with a standard error that allows for the noise in V. `estimates` are the
  /// moments of all the errors, and `variances` those of (e, v) where there is a v.
  Figure mean_about(double variance, const CoMoments& estimates, const CoMoments& variances) const;

  /// How many bits the keys have lost.
  std::uint64_t shift = 0;
  std::vector<Bin> bins;
};

}  // namespace jackpot
