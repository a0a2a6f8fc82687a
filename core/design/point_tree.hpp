#pragma once

#include <cstdint>
#include <span>

#include "core/base/scratch.hpp"
#include "core/design/unit_variables.hpp"

namespace jackpot {

/// A k-d tree of some units, for Euclidean neighbours among those still present. It finds all that
/// tie, and allocates nothing. Points are the units numbered from 0 in the tree's order, in which
/// neighbours lie close together.
class PointTree {
 public:
  static constexpr Index kLeafSize = 8;
  /// Squared distances within this factor tie, since those of a grid differ by rounding.
  static constexpr double kTie = 1 + 1e-7;

  struct Neighbour {
    /// Squared.
    double distance;
    Index point;
  };

  /// Which points a search may find; at first, all. It lives in `scratch`.
  class Presence {
   public:
    Presence(const PointTree& tree, Scratch& scratch);

    bool holds(Index point) const {
      return (bits_[leaves_ + point / kLeafSize] >> point % kLeafSize & 1) != 0;
    }
    void remove(Index point) {
      std::size_t node = leaves_ + point / kLeafSize;
      bits_[node] &= ~(1U << point % kLeafSize);
      for (; node > 1 && bits_[node] == 0; node /= 2) bits_[node / 2] &= ~(1U << node % 2);
    }
    /// A bit for each point of a leaf, or each child of another node, that has a present point.
    unsigned below(std::size_t node) const { return bits_[node]; }

   private:
    std::size_t leaves_;
    std::uint8_t* bits_;
  };

  /// How many numbers the tree of so many units keeps.
  static std::size_t room_for(std::size_t units, std::size_t dimensions);

  /// Fills `order` with each point's position in `units`. The tree lives in `room`.
  PointTree(const Coordinates& coordinates, std::span<const Index> units, std::span<Index> order,
            std::span<double> room);

  /// A tree of some of another tree's points. `order` gets their positions in `points`.
  PointTree(const PointTree& whole, std::span<const Index> points, std::span<Index> order,
            std::span<double> room);

  Index size() const { return size_; }
  std::size_t dimensions() const { return dimensions_; }

  /// The `count` other points nearest to a point, or as many as there are, and all that tie with
  /// the last; nearest first. `room` holds size() of them.
  std::span<Neighbour> neighbours(Index point, Index count, const Presence& presence,
                                  Neighbour* room) const;
  /// The points nearest to any place: one, or all that tie.
  std::span<Neighbour> nearest_to(const double* place, const Presence& presence,
                                  Neighbour* room) const;

 private:
  template <std::size_t kFixed>
  class Search;

  PointTree(const double* places, std::size_t dimensions, std::span<const Index> units,
            std::span<Index> order, std::span<double> room);
  void split(std::size_t node, std::size_t first, std::size_t capacity, const double* places,
             std::span<const Index> units, std::span<Index> order);

  Index size_;
  std::size_t dimensions_;
  /// A power of 2. The root is node 1, and node i has the children 2i and 2i + 1.
  std::size_t leaves_;
  double* points_;
  /// For each node, the least of each coordinate and then the greatest.
  double* boxes_;
};

}  // namespace jackpot
