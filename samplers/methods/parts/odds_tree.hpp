#pragma once

#include <span>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/count_law.hpp"

namespace jackpot {

/// Two laws on the samples of n units, both in terms of the units' odds p / q, where q = 1 - p.
enum class OddsLaw {
  /// p(s) is proportional to the product of the odds over s.
  kConditionalPoisson,
  /// p(s) is proportional to that product times the sum of q over s.
  kSampford
};

/// Draws from an OddsLaw in O(n) time and O(N) memory. The p add up to about n.
///
/// The units are sorted into bins of similar odds, the leaves of a binary tree. The sample size is
/// shared out down the tree by the exact law of each split. A bin then takes a simple random
/// sample, and accepts it with the product of its odds relative to the bin's largest. Bins are
/// narrow enough for most tries to succeed, and a failure repeats that bin alone.
///
/// Sampford's sum of q is a choice of one marked unit in the sample, so one path down the tree
/// carries the mark and uses the weighted laws.
class OddsTree {
 public:
  OddsTree(std::span<const double> odds, Index n, OddsLaw law);

  void draw(Stream& stream, Scratch& scratch, Index* out) const;

  std::size_t bytes() const;

 private:
  struct Member {
    double odds;
    Index unit;
  };
  /// The members from `begin` to `end`. The left child is the next node; a bin has `right` = 0.
  struct Node {
    Index begin = 0;
    Index end = 0;
    Index right = 0;
    double mean = 0;
    double variance = 0;
    CountLaw law;
  };
  struct Draw;

  void add_nodes(std::span<const Index> bin_edges, std::span<const double> sorted_odds);
  void draw_node(const Node& node, int count, bool marked, Draw& state) const;
  void draw_bin(const Node& bin, Index count, bool marked, Draw& state) const;

  Index n_;
  bool sampford_;
  std::vector<Member> members_;
  std::vector<Node> nodes_;
};

}  // namespace jackpot
