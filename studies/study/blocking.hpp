#pragma once

#include <cstdint>

namespace jackpot {

/// How a scenario's replicates are cut into blocks. A block is the least work that a thread, rank
/// or shard can take, and the cuts decide the last bits of every result.
struct Blocking {
  /// How many blocks of each smaller size come first.
  static constexpr std::uint64_t kOfEachSize = 1024;

  /// Replicates in a full block.
  std::uint64_t size;
  /// Whether the first blocks hold 1 replicate, the next 2, and so on up to `size`, a power of 2. A
  /// user's function may be slow, and its few replicates must then go round all the workers.
  bool is_graded = false;

  /// A block's first replicate. Both count from 0.
  std::uint64_t first_of(std::uint64_t block) const {
    std::uint64_t first = 0;
    for (std::uint64_t own = 1; is_graded && own < size; own *= 2, block -= kOfEachSize) {
      if (block < kOfEachSize) return first + block * own;
      first += kOfEachSize * own;
    }
    return first + block * size;
  }

  /// The block that holds a replicate, which is also how many whole blocks precede it.
  std::uint64_t block_of(std::uint64_t replicate) const {
    std::uint64_t block = 0;
    for (std::uint64_t own = 1; is_graded && own < size; own *= 2, block += kOfEachSize) {
      if (replicate < kOfEachSize * own) return block + replicate / own;
      replicate -= kOfEachSize * own;
    }
    return block + replicate / size;
  }

  /// How many blocks the first so many replicates need.
  std::uint64_t blocks_for(std::uint64_t replicates) const {
    return replicates == 0 ? 0 : block_of(replicates - 1) + 1;
  }

  bool operator==(const Blocking&) const = default;
};

}  // namespace jackpot
