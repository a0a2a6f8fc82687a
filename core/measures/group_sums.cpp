#include "core/measures/group_sums.hpp"

#include <algorithm>

namespace jackpot {

void GroupSums::set(std::span<const double> weights, const double* x, double mean,
                    const double* marks, std::uint64_t first) {
  centre = mean;
  // The kernel starts at a multiple of 8, and the groups then move on by the rest.
  const std::size_t rest = first % 8;
  kernels::group_sums(weights.data(), x, centre, marks, weights.size(), first % kGroups - rest,
                      sums.data());
  for (double* row = sums.data(); rest > 0 && row != sums.data() + sums.size(); row += kGroups)
    std::rotate(row, row + kGroups - rest, row + kGroups);
}

double GroupSums::offsets_from(double point, std::size_t group) const {
  return at(kOffsets, group) + (centre - point) * at(kCount, group);
}

double GroupSums::squares_about(double point, std::size_t group) const {
  return at(kSquares, group) +
         (centre - point) * (at(kOffsets, group) + offsets_from(point, group));
}

void GroupSums::merge(const GroupSums& later) {
  if (std::all_of(sums.begin(), sums.begin() + kGroups, [](double count) { return count == 0; }))
    centre = later.centre;
  const double to = centre;
#pragma omp simd
  for (std::size_t g = 0; g < kGroups; ++g) {
    sums[kCount * kGroups + g] += later.at(kCount, g);
    sums[kOffsets * kGroups + g] += later.offsets_from(to, g);
    sums[kSquares * kGroups + g] += later.squares_about(to, g);
    sums[kMarks * kGroups + g] += later.at(kMarks, g);
  }
}

}  // namespace jackpot
