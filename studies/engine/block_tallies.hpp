#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "core/measures/tally.hpp"

namespace jackpot {

/// Blocks `begin` up to `end`.
struct BlockRange {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  std::uint64_t size() const { return end - begin; }
};

/// The tallies of any set of a scenario's blocks.
///
/// Blocks merge along one fixed binary tree: 2i with 2i + 1, then those pairs in pairs, and so on,
/// each merge as soon as both halves are in. The result is therefore the same bits in whatever
/// order, and wherever, the blocks were run; and a run of blocks leaves only O(log) tallies.
class BlockTallies {
 public:
  struct Tree {
    /// A power of 2 that divides the first block's number.
    std::uint64_t blocks = 1;
    Tally tally;
  };

  /// A last block that is not full. It stays apart, so that a longer run can replace it.
  struct Tail {
    std::uint64_t block = 0;
    Tally tally;
  };

  /// Adds blocks, none of which may be held already.
  void add(std::uint64_t first_block, Tree tree);
  void set_tail(std::optional<Tail> tail) { tail_ = std::move(tail); }
  void absorb(BlockTallies other);

  /// By first block.
  const std::map<std::uint64_t, Tree>& trees() const { return trees_; }
  const std::optional<Tail>& tail() const { return tail_; }

  std::uint64_t replicates() const;
  /// The parts of `wanted` that are not held.
  std::vector<BlockRange> missing(BlockRange wanted) const;
  /// Everything merged, in order. At least one block must be held.
  Tally total() const;

 private:
  std::map<std::uint64_t, Tree> trees_;
  std::optional<Tail> tail_;
};

}  // namespace jackpot
