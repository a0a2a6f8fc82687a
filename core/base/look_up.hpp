#pragma once

#include <span>
#include <vector>

#include "core/base/scratch.hpp"

namespace jackpot {

/// Writes table[k] for each k in `at`. It prefetches, since a population's table is seldom in the
/// cache.
template <class T>
void look_up_into(const std::vector<T>& table, std::span<const Index> at, std::span<T> out) {
  constexpr std::size_t kAhead = 160;
  const T* const entries = table.data();
  std::size_t k = 0;
  for (; k + kAhead < at.size(); ++k) {
    __builtin_prefetch(entries + at[k + kAhead]);
    out[k] = entries[at[k]];
  }
  for (; k < at.size(); ++k) out[k] = entries[at[k]];
}

/// The same in a new array.
template <class T>
std::span<T> look_up(const std::vector<T>& table, std::span<const Index> at, Scratch& memory) {
  const std::span<T> out = memory.take<T>(at.size());
  look_up_into(table, at, out);
  return out;
}

}  // namespace jackpot
