#pragma once

#include <span>

#include "core/support/scratch.hpp"

namespace jackpot {

/// The first n steps of a Fisher-Yates shuffle of 0 ... N - 1, in O(n). A position holds its value
/// XOR its own number, so an array of zeros is the identity.
class SparseShuffle {
 public:
  SparseShuffle(Index population, Index n, Scratch& scratch)
      : moved_(scratch.zeros(population).data()), touched_(scratch.take<Index>(n)) {}

  /// Step i: returns the value at `position` >= i, and moves the value at i there.
  Index take(Index i, Index position) {
    const Index value = moved_[position] ^ position;
    moved_[position] = moved_[i] ^ i ^ position;
    touched_[i] = position;
    return value;
  }

  /// Restores the identity. Call it after every n steps.
  void undo() {
    for (const Index position : touched_) moved_[position] = 0;
  }

 private:
  Index* moved_;
  std::span<Index> touched_;
};

}  // namespace jackpot
