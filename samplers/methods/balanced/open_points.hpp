#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "core/design/point_tree.hpp"
#include "core/design/sampler.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {

/// The units of a selection problem as the points of a tree.
struct SpatialFrame {
  explicit SpatialFrame(const Selection& selection)
      : units(selection.pi.size()),
        room(PointTree::room_for(units.size(), selection.coordinates->dimensions())),
        tree(*selection.coordinates, selection.units, units, room) {
    pi.reserve(units.size());
    for (const Index unit : units) pi.push_back(selection.pi[unit]);
  }
  SpatialFrame(const SpatialFrame&) = delete;
  SpatialFrame& operator=(const SpatialFrame&) = delete;

  std::size_t bytes() const { return bytes_in(units, pi, room); }

  /// By point: its unit in the selection, and that unit's pi.
  std::vector<Index> units;
  std::vector<double> pi;
  /// The tree's memory.
  std::vector<double> room;
  PointTree tree;
};

/// The points that one draw has yet to decide, with their probabilities.
class OpenPoints {
 public:
  OpenPoints(const PointTree& tree, std::span<const double> p, Scratch& scratch)
      : presence_(tree, scratch),
        p_(scratch.take<double>(p.size())),
        listed_(scratch.take<Index>(p.size())),
        size_(tree.size()) {
    std::ranges::copy(p, p_.begin());
    std::iota(listed_.begin(), listed_.end(), 0);
    ahead_.fill(size_);
  }

  Index size() const { return size_; }
  const PointTree::Presence& presence() const { return presence_; }
  double& p(Index point) { return p_[point]; }

  void close(Index point) {
    presence_.remove(point);
    --size_;
  }

  /// The undecided points.
  std::span<const Index> list() {
    std::size_t count = 0;
    for (const Index point : listed_) {
      listed_[count] = point;
      count += presence_.holds(point) ? 1 : 0;
    }
    return listed_ = listed_.first(count);
  }

  /// An undecided point at random. Candidates are drawn ahead, from a list that may hold closed
  /// points too, so that expect(point) can fetch what will be needed of each.
  template <class Expect>
  Index pick(Stream& stream, Expect expect) {
    for (;;) {
      if (8 * std::size_t{size_} < 7 * listed_.size()) list();
      const Index later = listed_[stream.below(listed_.size())];
      expect(later);
      __builtin_prefetch(&p_[later - std::min<Index>(later, 4)]);
      __builtin_prefetch(&p_[std::min<std::size_t>(later + 4, p_.size() - 1)]);
      const Index point = std::exchange(ahead_[turn_++ % ahead_.size()], later);
      if (point < p_.size() && presence_.holds(point)) return point;
    }
  }

 private:
  PointTree::Presence presence_;
  std::span<double> p_;
  std::span<Index> listed_;
  Index size_;
  /// The candidates in waiting; at first, no points.
  std::array<Index, 8> ahead_ = {};
  std::size_t turn_ = 0;
};

}  // namespace jackpot
