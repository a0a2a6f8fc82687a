#pragma once

#include "core/base/scratch.hpp"

namespace jackpot {

/// A bit for each unit of a frame, so that the marks of a million units stay in the cache. Every
/// marked unit must be passed to forget() before the object ends, since the bits are
/// Scratch::zeros.
class Marks {
 public:
  Marks(Scratch& scratch, std::size_t units) : words_(scratch.zeros(units / 32 + 1).data()) {}

  bool holds(Index unit) const { return (words_[unit / 32] >> unit % 32 & 1) != 0; }
  void add(Index unit) { words_[unit / 32] |= Index{1} << unit % 32; }
  /// Also clears the other marks in the unit's word.
  void forget(Index unit) { words_[unit / 32] = 0; }

 private:
  Index* words_;
};

}  // namespace jackpot
