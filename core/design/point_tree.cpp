#include "core/design/point_tree.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace jackpot {
namespace {

std::size_t leaves_for(std::size_t points) {
  return std::bit_ceil((points + PointTree::kLeafSize - 1) / PointTree::kLeafSize);
}

}  // namespace

/// kFixed is the number of dimensions, or 0 if it is known only at run time.
template <std::size_t kFixed>
class PointTree::Search {
 public:
  Search(const PointTree& tree, const double* place, Index count, const Presence& presence,
         Neighbour* room)
      : tree_(tree), place_(place), count_(count), presence_(presence), found_(room) {}

  /// Upwards from a point's own leaf, until nothing outside can be near enough.
  std::span<Neighbour> around(Index point) {
    std::size_t node = tree_.leaves_ + point / kLeafSize;
    scan(node, presence_.below(node) & ~(1U << point % kLeafSize));
    for (; node > 1 && !encloses_all(node); node /= 2) visit(node ^ 1);
    return {found_, size_};
  }

  std::span<Neighbour> from_root() {
    visit(1);
    return {found_, size_};
  }

 private:
  std::size_t dimensions() const { return kFixed == 0 ? tree_.dimensions_ : kFixed; }

  void scan(std::size_t leaf, unsigned points) {
    for (; points != 0; points &= points - 1) {
      const Index point = (leaf - tree_.leaves_) * kLeafSize + std::countr_zero(points);
      const double* const at = tree_.points_ + point * dimensions();
      double distance = 0;
      for (std::size_t d = 0; d < dimensions(); ++d)
        distance += (at[d] - place_[d]) * (at[d] - place_[d]);
      if (distance <= bound_) insert({distance, point});
    }
  }

  void visit(std::size_t node) {
    if (presence_.below(node) != 0 && distance_to(node) <= bound_) descend(node);
  }

  /// Whether every point within the bound lies in the box of `node`, which must hold the place.
  bool encloses_all(std::size_t node) const {
    const double* const least = tree_.boxes_ + 2 * node * dimensions();
    const double* const most = least + dimensions();
    double gap = HUGE_VAL;
    for (std::size_t d = 0; d < dimensions(); ++d)
      gap = std::min(gap, std::min(place_[d] - least[d], most[d] - place_[d]));
    return gap * gap > bound_;
  }

  double distance_to(std::size_t node) const {
    const double* const least = tree_.boxes_ + 2 * node * dimensions();
    const double* const most = least + dimensions();
    double distance = 0;
    for (std::size_t d = 0; d < dimensions(); ++d) {
      const double gap = place_[d] - std::min(std::max(place_[d], least[d]), most[d]);
      distance += gap * gap;
    }
    return distance;
  }

  void descend(std::size_t node) {
    while (node < tree_.leaves_ && presence_.below(node) != 3)
      node = 2 * node + presence_.below(node) / 2;
    if (node >= tree_.leaves_) return scan(node, presence_.below(node));
    const double left = distance_to(2 * node);
    const double right = distance_to(2 * node + 1);
    const std::size_t nearer = 2 * node + (right < left ? 1 : 0);
    if (std::min(left, right) <= bound_) descend(nearer);
    if (std::max(left, right) <= bound_) descend(nearer ^ 1);
  }

  void insert(Neighbour neighbour) {
    std::size_t at = size_++;
    for (; at > 0 && found_[at - 1].distance > neighbour.distance; --at)
      found_[at] = found_[at - 1];
    found_[at] = neighbour;
    if (size_ < count_) return;
    bound_ = found_[count_ - 1].distance * kTie;
    while (found_[size_ - 1].distance > bound_) --size_;
  }

  const PointTree& tree_;
  const double* place_;
  Index count_;
  const Presence& presence_;
  Neighbour* found_;
  std::size_t size_ = 0;
  double bound_ = HUGE_VAL;
};

PointTree::Presence::Presence(const PointTree& tree, Scratch& scratch)
    : leaves_(tree.leaves_), bits_(scratch.filled<std::uint8_t>(2 * leaves_, 0).data()) {
  std::fill_n(bits_ + leaves_, tree.size_ / kLeafSize, 0xFF);
  if (const Index rest = tree.size_ % kLeafSize; rest > 0)
    bits_[leaves_ + tree.size_ / kLeafSize] = (1U << rest) - 1;
  for (std::size_t node = leaves_ - 1; node > 0; --node)
    bits_[node] = (bits_[2 * node] != 0 ? 1 : 0) + (bits_[2 * node + 1] != 0 ? 2 : 0);
}

std::size_t PointTree::room_for(std::size_t units, std::size_t dimensions) {
  return (units + 4 * leaves_for(units)) * dimensions;
}

PointTree::PointTree(const Coordinates& coordinates, std::span<const Index> units,
                     std::span<Index> order, std::span<double> room)
    : PointTree(coordinates.values.data(), coordinates.dimensions(), units, order, room) {}

PointTree::PointTree(const PointTree& whole, std::span<const Index> points, std::span<Index> order,
                     std::span<double> room)
    : PointTree(whole.points_, whole.dimensions_, points, order, room) {}

PointTree::PointTree(const double* places, std::size_t dimensions, std::span<const Index> units,
                     std::span<Index> order, std::span<double> room)
    : size_(units.size()),
      dimensions_(dimensions),
      leaves_(leaves_for(size_)),
      points_(room.data()),
      boxes_(points_ + size_ * dimensions_) {
  std::iota(order.begin(), order.end(), 0);
  split(1, 0, leaves_ * kLeafSize, places, units, order);
  for (Index point = 0; point < size_; ++point)
    std::copy_n(places + units[order[point]] * dimensions_, dimensions_,
                points_ + point * dimensions_);
}

/// Position breaks ties and the leaves are sorted, so every standard library gives the same tree.
void PointTree::split(std::size_t node, std::size_t first, std::size_t capacity,
                      const double* places, std::span<const Index> units, std::span<Index> order) {
  if (first >= size_) return;
  const std::span<Index> own = order.subspan(first, std::min(capacity, size_ - first));
  double* const least = boxes_ + 2 * node * dimensions_;
  double* const most = least + dimensions_;
  const auto at = [&](Index k, std::size_t d) { return places[units[k] * dimensions_ + d]; };
  std::size_t widest = 0;
  for (std::size_t d = 0; d < dimensions_; ++d) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const Index k : own) {
      low = std::min(low, at(k, d));
      high = std::max(high, at(k, d));
    }
    least[d] = low;
    most[d] = high;
    if (high - low > most[widest] - least[widest]) widest = d;
  }
  if (capacity == kLeafSize) return std::sort(own.begin(), own.end());

  const std::size_t half = capacity / 2;
  if (half < own.size()) {
    std::ranges::nth_element(own, own.begin() + half, {},
                             [&](Index k) { return std::pair(at(k, widest), k); });
  }
  split(2 * node, first, half, places, units, order);
  split(2 * node + 1, first + half, half, places, units, order);
}

std::span<PointTree::Neighbour> PointTree::neighbours(Index point, Index count,
                                                      const Presence& presence,
                                                      Neighbour* room) const {
  const double* const place = points_ + point * dimensions_;
  return dimensions_ == 2 ? Search<2>(*this, place, count, presence, room).around(point)
                          : Search<0>(*this, place, count, presence, room).around(point);
}

std::span<PointTree::Neighbour> PointTree::nearest_to(const double* place, const Presence& presence,
                                                      Neighbour* room) const {
  return dimensions_ == 2 ? Search<2>(*this, place, 1, presence, room).from_root()
                          : Search<0>(*this, place, 1, presence, room).from_root();
}

}  // namespace jackpot
