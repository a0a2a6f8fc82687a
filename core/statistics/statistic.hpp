#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "core/base/lanes/lane_matrix.hpp"
#include "core/statistics/functional.hpp"

namespace jackpot {

struct Domains;

/// One number that a study estimates: a smooth function h of totals or other functionals, as a
/// straight-line program, over the whole population or one domain.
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
    kExp,
    kFunctional
  };

  /// Operands are earlier nodes. For kTotal, `a` is the total's number; for kFunctional, `a` is the
  /// functional's and `b` its term. Those two are the leaves. The last node is h.
  struct Node {
    Operation operation;
    Index a = 0;
    Index b = 0;
    double constant = 0;

    bool operator==(const Node&) const = default;
  };

  /// A row for each node: its value, and a bound on that value's rounding error.
  struct Evaluated {
    LaneMatrix values;
    LaneMatrix errors;
  };

  explicit Statistic(std::vector<Node> nodes,
                     std::vector<std::shared_ptr<const Functional>> functionals = {});

  /// A copy that is of the rows in one domain.
  Statistic within(std::shared_ptr<const Domains> domains, Index domain) const;
  /// with_leaves() gives a copy with another functional in place of each leaf for which `replace`
  /// gives one. `replace` is called with the leaf's functional, or else with null and the total's
  /// number. The new leaves must grow with the weights as the old ones do.
  using Replace = std::function<std::shared_ptr<const Functional>(
      const std::shared_ptr<const Functional>&, Index)>;
  Statistic with_leaves(const Replace& replace) const;
  /// Null for the whole population.
  const Domains* domains() const { return domains_.get(); }
  Index domain() const { return domain_; }
  IntervalKind interval() const { return interval_; }
  void set_interval(IntervalKind kind) { interval_ = kind; }

  /// The numbers of the items that it reads, in increasing order.
  const std::vector<Index>& items() const { return items_; }
  void set_items(std::vector<Index> items) { items_ = std::move(items); }

  /// The numbers of the totals that h reads.
  const std::vector<Index>& totals() const { return totals_; }
  std::size_t node_count() const { return nodes_.size(); }
  const Node& node(Index number) const { return nodes_[number]; }
  const std::vector<Index>& leaves() const { return leaves_; }
  /// Null for a total.
  const Functional* functional(const Node& leaf) const {
    return leaf.operation == Operation::kFunctional ? functionals_[leaf.a].get() : nullptr;
  }
  bool is_function_of_totals() const { return leaves_.size() == totals_.size(); }
  /// Whether it is a function of the totals over the whole sample.
  bool is_plain() const { return is_function_of_totals() && !domains_; }

  /// Whether h(c t) = h(t), as for a ratio: h is then a function of Hajek means.
  bool is_scale_free() const { return scale_free_; }

  /// Whether all of its functionals are smooth, and whether any names its failures: see Functional.
  bool is_smooth() const;
  bool names_failures() const;
  /// Whether any of its functionals does: see Functional.
  bool fits_together() const;
  /// If it is one functional and no more, that one's Functional::parts(). Otherwise 1.
  std::size_t parts() const {
    return nodes_.size() == 1 && functional(nodes_[0]) ? functional(nodes_[0])->parts() : 1;
  }
  /// Why estimators that take this approach cannot serve one of its functionals; else empty.
  std::string objection(VarianceApproach approach) const;
  /// A cause of failure in its functionals' words; empty if they have none.
  std::string explain(Failure cause) const;
  /// Whether it is a sum of multiples of totals, and a constant.
  bool is_linear() const;
  /// By node: the derivative of h at leaves whose values are in no special relation, so that only
  /// what the formula itself cancels is 0. Empty unless h ignores a common factor in its leaves.
  std::span<const double> generic_gradient(Scratch& scratch) const;

  /// Fills in the other nodes' values and errors, given the leaves'. Each node has `columns`
  /// numbers. A value that is no larger than its error becomes 0; one that is undefined, NaN.
  void complete(double* values, double* errors, std::size_t columns) const;
  /// By node: the derivative of h by it, at one column of values.
  std::span<const double> gradient(std::span<const double> values, Scratch& scratch) const;

  // The rest is for functions of totals.

  /// h(totals); not finite where h is undefined. `errors` bounds those of the totals, if known.
  double evaluate(std::span<const double> totals, Scratch& scratch,
                  std::span<const double> errors = {}) const;

  /// A row for each node, from a row for each total. The last row is h.
  LaneMatrix evaluate_nodes(const LaneMatrix& totals) const;
  Evaluated evaluate_nodes(const LaneMatrix& totals, const LaneMatrix& errors) const;

  /// (h(t) - h(t - step * d)) / step for every row d of `directions`, which has an entry for each
  /// total that h reads. Step 1 deletes d; step 0 gives the gradient times d.
  ///
  /// Each operation's divided difference is carried through the program in closed form, as
  /// automatic differentiation carries derivatives. No two values of h are ever subtracted, so a
  /// tiny step loses no digits.
  LaneMatrix slopes(const LaneMatrix& nodes, std::span<const LaneMatrix> directions,
                    const LaneMatrix& step, Lifetime lifetime = Lifetime::kTemporary) const;
  /// As above, but the nodes' errors let it give 0 for slopes that are all rounding. Where a step
  /// cancels so much of a divisor, root or logarithm that subtraction cannot tell what is left, it
  /// gives NaN and sets `unsure`.
  LaneMatrix slopes(const Evaluated& nodes, std::span<const LaneMatrix> directions,
                    const LaneMatrix& step, Lifetime lifetime, bool& unsure) const;

 private:
  std::vector<Node> nodes_;
  std::vector<std::shared_ptr<const Functional>> functionals_;
  std::vector<Index> leaves_;
  std::vector<Index> totals_;
  bool scale_free_;
  std::shared_ptr<const Domains> domains_;
  Index domain_ = 0;
  IntervalKind interval_ = IntervalKind::kSymmetric;
  std::vector<Index> items_;
};

}  // namespace jackpot
