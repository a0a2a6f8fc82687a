#pragma once

#include <span>
#include <vector>

#include "core/lanes/values.hpp"

namespace jackpot {

/// A smooth function h of totals, as a straight-line program.
class Statistic {
 public:
  enum class Operation {
    kConstant,
    kTotal,
    kAdd,
    kSubtract,
    kMultiply,
    kDivide,
    kRoot,
    kLog,
    kExp
  };

  /// Operands are earlier nodes. For kTotal, `a` is the total's number. The last node is h.
  struct Node {
    Operation operation;
    Index a = 0;
    Index b = 0;
    double constant = 0;

    bool operator==(const Node&) const = default;
  };

  explicit Statistic(std::vector<Node> nodes);

  /// The numbers of the totals that h reads.
  const std::vector<Index>& totals() const { return totals_; }
  std::size_t node_count() const { return nodes_.size(); }

  /// Whether h(c t) = h(t), as for a ratio: h is then a function of Hajek means.
  bool is_scale_free() const { return scale_free_; }

  /// h(totals); not finite where h is undefined.
  double evaluate(std::span<const double> totals, Scratch& scratch) const;

  /// A row for each node, from a row for each total. The last row is h.
  Values evaluate_nodes(const Values& totals) const;

  /// (h(t) - h(t - step * d)) / step for every row d of `directions`, which has an entry for each
  /// total that h reads. Step 1 deletes d; step 0 gives the gradient times d.
  ///
  /// Each operation's divided difference is carried through the program in closed form, as
  /// automatic differentiation carries derivatives. No two values of h are ever subtracted, so a
  /// tiny step loses no digits.
  Values slopes(const Values& nodes, std::span<const Values> directions, const Values& step,
                Lifetime lifetime = Lifetime::kTemporary) const;

 private:
  std::vector<Node> nodes_;
  std::vector<Index> totals_;
  bool scale_free_;
};

}  // namespace jackpot
