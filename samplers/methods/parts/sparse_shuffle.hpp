#pragma once

#include <span>

#include "core/base/index.hpp"

namespace jackpot {

/// The first n steps of a Fisher-Yates shuffle of 0 ... N - 1, in O(n). Step i takes the value at
/// positions[i] >= i, calls take(i, value), and moves the value at i to that position.
///
/// `zeros` holds N zeros before and after; in between, a position holds its value XOR its own
/// number. With all positions known beforehand, the steps' cache misses overlap.
template <class Take>
void sparse_shuffle(std::span<const Index> positions, Index* zeros, Take take) {
  for (Index i = 0; i < positions.size(); ++i) {
    const Index position = positions[i];
    const Index value = zeros[position] ^ position;
    zeros[position] = zeros[i] ^ i ^ position;
    take(i, value);
  }
  for (const Index position : positions) zeros[position] = 0;
}

}  // namespace jackpot
