#include <algorithm>
#include <array>

#include "samplers/methods/balanced/makers.hpp"
#include "samplers/methods/balanced/neighbour_lists.hpp"
#include "samplers/methods/balanced/open_points.hpp"

namespace jackpot {
namespace {

/// One draw among the points of a tree, by duel() between neighbours. `lists` may be null.
class LocalDuels {
 public:
  LocalDuels(const PointTree& tree, const NeighbourLists* lists, std::span<const double> p,
             Stream& stream, Scratch& scratch, Index* selected)
      : tree_(tree),
        lists_(lists),
        stream_(stream),
        scratch_(scratch),
        open_(tree, p, scratch),
        room_(scratch.take<PointTree::Neighbour>(tree.size()).data()),
        selected_(selected) {}

  /// Writes the n selected points.
  void select(Index n, bool mutual) {
    // When few points are left the lists mostly fail, and a tree of their own fits in the cache.
    const Index until = lists_ == nullptr ? 1 : std::max<Index>(1, tree_.size() / 12);
    mutual ? meet_mutual(until) : meet_nearest(until);
    if (count_ == n) return;
    const std::span<const Index> left = open_.list();
    if (left.size() > 1) return select_among(left, n - count_, mutual);
    // The p add up to n, so the last one is 1 but for rounding.
    selected_[count_] = left.front();
  }

 private:
  /// Selects n of the points `left`, in a new tree of those alone.
  void select_among(std::span<const Index> left, Index n, bool mutual) {
    const std::span<Index> order = scratch_.take<Index>(left.size());
    const PointTree tree(
        tree_, left, order,
        scratch_.take<double>(PointTree::room_for(left.size(), tree_.dimensions())));
    const std::span<double> p = scratch_.take<double>(left.size());
    for (std::size_t k = 0; k < p.size(); ++k) p[k] = open_.p(left[order[k]]);
    Index* const rest = selected_ + count_;
    LocalDuels(tree, nullptr, p, stream_, scratch_, rest).select(n, mutual);
    for (Index i = 0; i < n; ++i) rest[i] = left[order[rest[i]]];
  }

  /// A random unit meets its nearest neighbour, again and again until `until` units are undecided.
  void meet_nearest(Index until) {
    while (open_.size() > until) {
      const Index point = pick();
      duel(point, any_of(nearest(point)));
    }
  }

  /// Two units meet if each is nearest to the other. They stay so until they have met, so without
  /// ties the order of the meetings does not change the law. The chain of nearest neighbours from a
  /// random unit finds them in O(N) searches, where trying random units can take O(N^2).
  void meet_mutual(Index until) {
    const std::span<Index> chain = scratch_.take<Index>(tree_.size() + 1);
    for (std::size_t length = 0; open_.size() > until;) {
      while (length > 0 && !open_.presence().holds(chain[length - 1])) --length;
      if (length == 0 || length == chain.size()) {
        chain[0] = pick();
        length = 1;
      }
      const auto tied = nearest(chain[length - 1]);
      if (length > 1 &&
          std::ranges::count(tied, chain[length - 2], &PointTree::Neighbour::point) > 0) {
        length -= 2;
        duel(chain[length], chain[length + 1]);
      } else {
        chain[length++] = any_of(tied);
      }
    }
  }

  Index pick() {
    return open_.pick(stream_, [&](Index point) {
      if (lists_ != nullptr) lists_->expect(point);
    });
  }

  std::span<const PointTree::Neighbour> nearest(Index point) {
    if (lists_ != nullptr) return lists_->nearest(point, open_.presence(), room_);
    return tree_.neighbours(point, 1, open_.presence(), room_);
  }

  Index any_of(std::span<const PointTree::Neighbour> tied) {
    return tied[tied.size() == 1 ? 0 : stream_.below(tied.size())].point;
  }

  /// Deville and Tillé (1998): one takes probability from the other until either is at 0 or 1.
  void duel(Index a, Index b) {
    constexpr double kRounding = 1e-12;
    const double sum = open_.p(a) + open_.p(b);
    const bool selects = sum > 1 - kRounding;
    const double u = stream_.uniform();
    const std::array pair = {a, b};
    const bool b_leaves = selects ? u * (2 - sum) < 1 - open_.p(a) : u * sum < open_.p(a);
    const Index leaves = pair[b_leaves];
    const Index stays = pair[!b_leaves];
    open_.close(leaves);
    open_.p(stays) = selects ? sum - 1 : sum;
    if (!selects) return;
    selected_[count_++] = leaves;
    if (sum < 1 + kRounding) open_.close(stays);
  }

  const PointTree& tree_;
  const NeighbourLists* lists_;
  Stream& stream_;
  Scratch& scratch_;
  OpenPoints open_;
  PointTree::Neighbour* room_;
  Index* selected_;
  Index count_ = 0;
};

/// LPM2 of Grafström, Lundström and Schelin (2012), or with `mutual` their LPM1.
class LocalPivotal final : public Sampler {
 public:
  explicit LocalPivotal(const Selection& selection)
      : n_(selection.n), mutual_(selection.mutual), frame_(selection), lists_(frame_.tree) {}

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    LocalDuels(frame_.tree, &lists_, frame_.pi, stream, scratch, out).select(n_, mutual_);
    for (Index i = 0; i < n_; ++i) out[i] = frame_.units[out[i]];
    return n_;
  }

  std::size_t bytes() const override { return frame_.bytes() + lists_.bytes(); }

 private:
  Index n_;
  bool mutual_;
  SpatialFrame frame_;
  NeighbourLists lists_;
};

std::unique_ptr<Sampler> make_local_pivotal(const Selection& selection) {
  return selection.balance != nullptr ? make_local_cube(selection)
                                      : make_sampler<LocalPivotal>(selection);
}

}  // namespace

SamplerMethod local_pivotal_method() {
  return {.name = "local-pivotal",
          .summary =
              "Spread over \"coordinates\": a unit meets its nearest neighbour, or with "
              "\"mutual\" only mutual ones meet. With \"balance\" it is the local cube",
          .source = "Grafström, Lundström and Schelin (2012); Grafström and Tillé (2013)",
          .make = make_local_pivotal,
          .balances = true,
          .spreads = true};
}

}  // namespace jackpot
