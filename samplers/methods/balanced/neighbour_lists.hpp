#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/design/point_tree.hpp"

namespace jackpot {

/// Each point's first few neighbours, in one cache line. Most searches end there; the tree answers
/// the others.
class NeighbourLists {
 public:
  explicit NeighbourLists(const PointTree& tree);

  /// The present points nearest to a point: one, or all that tie. Their distances are not set.
  std::span<const PointTree::Neighbour> nearest(Index point, const PointTree::Presence& presence,
                                                PointTree::Neighbour* room) const {
    const List& list = lists_[point];
    for (unsigned i = 0; i < list.size; ++i) {
      if (!presence.holds(point + list.offsets[i])) continue;
      std::size_t count = 1;
      room[0].point = point + list.offsets[i];
      while ((list.ties >> ++i & 1) != 0) {
        room[count].point = point + list.offsets[i];
        count += presence.holds(room[count].point) ? 1 : 0;
      }
      return {room, count};
    }
    return tree_.neighbours(point, 1, presence, room);
  }

  void expect(Index point) const { __builtin_prefetch(&lists_[point]); }
  std::size_t bytes() const { return lists_.size() * sizeof(List); }

 private:
  static constexpr Index kLongest = 29;

  /// One point's neighbours, nearest first. Of those that tie, it holds all or none.
  struct alignas(64) List {
    /// Bit i is set if neighbour i ties with the one before.
    std::uint32_t ties;
    std::uint16_t size;
    /// Each neighbour's number less the point's own. The list ends before any that does not fit.
    std::array<std::int16_t, kLongest> offsets;
  };

  const PointTree& tree_;
  std::vector<List> lists_;
};

}  // namespace jackpot
