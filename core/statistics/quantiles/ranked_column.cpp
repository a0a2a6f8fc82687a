#include "core/statistics/quantiles/ranked_column.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace jackpot {

RankedColumn::RankedColumn(Expression source, const std::vector<double>& values)
    : formula(std::move(source)), ranks(values.size()) {
  std::vector<std::pair<double, Index>> sorted(values.size());
  for (Index row = 0; row < values.size(); ++row) sorted[row] = {values[row], row};
  std::sort(sorted.begin(), sorted.end());
  for (const auto& [value, row] : sorted) {
    if (distinct.empty() || value != distinct.back()) distinct.push_back(value);
    ranks[row] = distinct.size() - 1;
  }
}

/// A radix sort, whose digits have about as many values as there are ranks to sort.
std::span<const Index> RankedColumn::order_of(std::span<const Index> some, Scratch& scratch) const {
  const int bits = std::bit_width(distinct.size() - 1);
  const int widest = std::clamp<int>(std::bit_width(some.size()), 4, 11);
  const int passes = (bits + widest - 1) / widest;
  const int width = passes == 0 ? 0 : (bits + passes - 1) / passes;
  const Index mask = (Index{1} << width) - 1;

  std::span<Index> order = scratch.take<Index>(some.size());
  std::span<Index> next = scratch.take<Index>(some.size());
  const std::span<Index> starts = scratch.take<Index>(mask + 2);
  std::iota(order.begin(), order.end(), 0);
  for (int shift = 0; shift < bits; shift += width) {
    std::ranges::fill(starts, 0);
    for (const Index rank : some) ++starts[(rank >> shift & mask) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const Index k : order) next[starts[some[k] >> shift & mask]++] = k;
    std::swap(order, next);
  }
  return order;
}

double RankedColumn::tied_share(double p) const {
  std::vector<Index> counts(distinct.size());
  for (const Index rank : ranks) ++counts[rank];
  const double rows = ranks.size();
  double below = 0;
  for (const Index count : counts) {
    below += count;
    if (below >= p * rows) return count > 1 ? count / rows : 0;
  }
  return 0;
}

}  // namespace jackpot
