#pragma once

#include <cstdint>
#include <span>
#include <utility>

#include "core/base/scratch.hpp"
#include "core/base/stream.hpp"

namespace jackpot {

/// 32-bit random numbers drawn in bulk, two from each word of a stream.
class RandomWords {
 public:
  /// At most `count` draws may follow. Unused ones are lost.
  RandomWords(Stream& stream, Scratch& scratch, std::size_t count) : stream_(stream) {
    const std::span<std::uint32_t> words = scratch.take<std::uint32_t>(count + 1);
    Stream local = stream;
    for (std::size_t i = 0; i < count; i += 2) {
      const std::uint64_t word = local();
      words[i] = static_cast<std::uint32_t>(word);
      words[i + 1] = static_cast<std::uint32_t>(word >> 32);
    }
    stream = local;
    next_ = words.data();
  }

  /// Exactly uniform on 0 ... bound - 1. The rare word that would bias it gives way to the stream.
  Index below(Index bound) {
    const std::uint64_t product = std::uint64_t{*next_++} * bound;
    if (static_cast<Index>(product) < bound) [[unlikely]] {
      if (static_cast<Index>(product) < (0U - bound) % bound) return stream_.below(bound);
    }
    return static_cast<Index>(product >> 32);
  }

  /// Uniform on (0, 1), in steps of 2^-32.
  double uniform() { return (*next_++ + 0.5) * 0x1p-32; }

  /// Moves a simple random sample of `count` items to the front, in random order.
  void choose(std::span<Index> items, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) std::swap(items[i], items[i + below(items.size() - i)]);
  }

 private:
  Stream& stream_;
  const std::uint32_t* next_;
};

}  // namespace jackpot
