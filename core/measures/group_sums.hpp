#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/base/kernels/group_kernels.hpp"

namespace jackpot {

/// One value of a simulation, summed in groups: replicate r belongs to group r % kGroups.
///
/// The groups are independent, and all results share them. So they give the covariance of any two
/// results, of whatever estimator, domain or scenario, in memory that does not grow with the pairs.
struct GroupSums {
  static constexpr std::size_t kGroups = kernels::kGroups;
  enum Row : std::uint8_t { kCount, kOffsets, kSquares, kMarks };

  /// Sums a block's x about `mean`, and its marks, over the replicates of weight 1. The marks must
  /// be 0 elsewhere. `first` is the number of the block's first replicate.
  void set(std::span<const double> weights, const double* x, double mean, const double* marks,
           std::uint64_t first);
  void merge(const GroupSums& later);

  double at(Row row, std::size_t group) const { return sums[row * kGroups + group]; }
  /// A group's sums of x - point, and of its square.
  double offsets_from(double point, std::size_t group) const;
  double squares_about(double point, std::size_t group) const;

  double centre = 0;
  /// A row each for the sums of 1, of x - centre, of its square, and of the marks.
  std::array<double, 4 * kGroups> sums = {};
};

}  // namespace jackpot
