#include "core/design/point_tree.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/stream.hpp"
#include "samplers/methods/balanced/neighbour_lists.hpp"

namespace jackpot {
namespace {

std::vector<Index> sorted_points(std::span<const PointTree::Neighbour> found) {
  std::vector<Index> points(found.size());
  std::ranges::transform(found, points.begin(), &PointTree::Neighbour::point);
  std::ranges::sort(points);
  return points;
}

// The coordinates are tenths, so ties and repeats are common and whole numbers give the truth.
TEST(PointTree, FindsWhatAFullSearchFindsAsPointsLeave) {
  Stream stream(1);
  for (int trial = 0; trial < 100; ++trial) {
    const Index size = 2 + stream.below(trial % 2 == 0 ? 20 : 150);
    const Index span = std::array{1, 3, 12, 300}[stream.below(4)];
    Coordinates coordinates{std::vector<std::string>(1 + stream.below(4)), {}};
    coordinates.values.resize(size * coordinates.dimensions());
    for (double& x : coordinates.values) x = 1000 + 0.1 * stream.below(span);
    std::vector<Index> units(size);
    std::iota(units.rbegin(), units.rend(), 0);
    std::vector<Index> order(size);
    std::vector<double> room(PointTree::room_for(size, coordinates.dimensions()));
    const PointTree tree(coordinates, units, order, room);
    const NeighbourLists lists(tree);
    const auto place = [&](Index point) { return coordinates.of(units[order[point]]); };

    Scratch scratch;
    PointTree::Presence presence(tree, scratch);
    std::vector<PointTree::Neighbour> found(size);
    std::vector<Index> present = units;
    const auto nearest = [&](Index point, Index count) {
      std::vector<PointTree::Neighbour> all;
      for (const Index other : present) {
        double distance = 0;
        for (std::size_t d = 0; d < coordinates.dimensions(); ++d)
          distance += std::pow(std::round(10 * (place(other)[d] - place(point)[d])), 2);
        all.push_back({distance, other});
      }
      std::ranges::sort(all, {}, &PointTree::Neighbour::distance);
      const double last = all[std::min<std::size_t>(count, all.size()) - 1].distance;
      std::erase_if(all, [&](const PointTree::Neighbour& n) { return n.distance > last; });
      return sorted_points(all);
    };
    while (present.size() > 1) {
      const Index point = present[stream.below(present.size())];
      const Index count = 1 + stream.below(6);
      std::erase(present, point);
      ASSERT_EQ(sorted_points(tree.neighbours(point, count, presence, found.data())),
                nearest(point, count));
      ASSERT_EQ(sorted_points(lists.nearest(point, presence, found.data())), nearest(point, 1));
      presence.remove(point);
      ASSERT_EQ(sorted_points(tree.nearest_to(place(point), presence, found.data())),
                nearest(point, 1));
    }
  }
}

}  // namespace
}  // namespace jackpot
