#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "core/base/index.hpp"

namespace jackpot {

/// The memory that these vectors hold.
template <class... T>
std::size_t bytes_in(const std::vector<T>&... vectors) {
  return ((vectors.capacity() * sizeof(T)) + ...);
}

enum class Direction { kAscending, kDescending };

/// The units in order of their values. Ties stay in frame order, on every platform.
inline std::vector<Index> units_in_order(std::span<const double> values, Direction direction) {
  std::vector<std::pair<double, Index>> keys(values.size());
  for (Index k = 0; k < keys.size(); ++k) {
    keys[k] = {direction == Direction::kAscending ? values[k] : -values[k], k};
  }
  std::sort(keys.begin(), keys.end());
  std::vector<Index> order(keys.size());
  for (Index k = 0; k < keys.size(); ++k) order[k] = keys[k].second;
  return order;
}

}  // namespace jackpot
