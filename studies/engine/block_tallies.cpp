#include "studies/engine/block_tallies.hpp"

#include <algorithm>

namespace jackpot {

void BlockTallies::add(std::uint64_t first_block, Tree tree) {
  for (;;) {
    const auto sibling = trees_.find(first_block ^ tree.blocks);
    if (sibling == trees_.end() || sibling->second.blocks != tree.blocks) break;
    if (sibling->first < first_block) {
      std::swap(tree, sibling->second);
      first_block = sibling->first;
    }
    tree.tally.merge(sibling->second.tally);
    tree.blocks *= 2;
    trees_.erase(sibling);
  }
  trees_.emplace(first_block, std::move(tree));
}

void BlockTallies::absorb(BlockTallies other) {
  for (auto& [first_block, tree] : other.trees_) add(first_block, std::move(tree));
  if (other.tail_) tail_ = std::move(other.tail_);
}

std::uint64_t BlockTallies::replicates() const {
  std::uint64_t count = tail_ ? tail_->tally.replicates() : 0;
  for (const auto& entry : trees_) count += entry.second.tally.replicates();
  return count;
}

std::vector<BlockRange> BlockTallies::missing(BlockRange wanted) const {
  std::vector<BlockRange> gaps;
  const auto skip = [&](std::uint64_t begin, std::uint64_t blocks) {
    if (wanted.begin < std::min(begin, wanted.end))
      gaps.push_back({wanted.begin, std::min(begin, wanted.end)});
    wanted.begin = std::max(wanted.begin, begin + blocks);
  };
  for (const auto& [first_block, tree] : trees_) skip(first_block, tree.blocks);
  if (tail_) skip(tail_->block, 1);
  skip(wanted.end, 0);
  return gaps;
}

Tally BlockTallies::total() const {
  Tally total;
  const auto append = [&](const Tally& tally) {
    if (total.subsets.empty()) {
      total = tally;
    } else {
      total.merge(tally);
    }
  };
  for (const auto& entry : trees_) append(entry.second.tally);
  if (tail_) append(tail_->tally);
  if (!total.subsets.empty()) total.skip_what_was_never_given();
  return total;
}

}  // namespace jackpot
