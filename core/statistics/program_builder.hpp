#pragma once

#include "core/sample/differentiable_formula.hpp"
#include "core/statistics/compiler.hpp"

namespace jackpot {

/// Writes the program of one Statistic, node by node. A function that adds a node returns its
/// number, which later nodes take as an operand. A node that is there already is not added again.
///
/// Add operands one statement at a time: the order of a call's arguments differs between compilers.
class ProgramBuilder {
 public:
  /// `place` starts every error. `by` is null for a statistic of the whole population.
  ProgramBuilder(Variables& variables, std::string_view place, std::shared_ptr<const Domains> by)
      : variables_(variables), place_(place), by_(std::move(by)) {}

  const Population& population() const { return variables_.population_; }
  std::string_view place() const { return place_; }
  const Domains* domains() const { return by_.get(); }
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError("{}: {}", place_, cause);
  }

  Index node(Statistic::Node wanted);
  Index constant(double value) { return node({Statistic::Operation::kConstant, 0, 0, value}); }
  Index times(Index a, Index b) { return node({Statistic::Operation::kMultiply, a, b}); }
  Index over(Index a, Index b) { return node({Statistic::Operation::kDivide, a, b}); }
  /// The weighted total of a row's formula.
  Index total(const Expression& row_formula);
  /// The weighted total of a centred column, or of the product of two.
  Index total(const Centring::Product& product);
  /// One term of a functional.
  Index leaf(const std::shared_ptr<const Functional>& functional, Index term = 0);

  /// Adds a row's formula to the centred columns, and returns its number there, which is no node's.
  Index centred(const Expression& row_formula);
  const std::vector<double>& centred_values(Index column) const {
    return *variables_.centring_.columns[column].values;
  }

  /// The object that all the study's statistics know by `key`. `make` gives it the first time.
  template <class T, class Make>
  std::shared_ptr<T> shared(const std::string& key, Make make) {
    std::any& known = variables_.shared_[key];
    if (!known.has_value()) known = std::shared_ptr<T>(make());
    return std::any_cast<std::shared_ptr<T>>(known);
  }

  /// The statistic whose value is this node.
  Statistic finish(Index result);

 private:
  /// The total of the variable that `key` names; `make` gives its values if it is new.
  template <class Make>
  Index total(const Expression& key, Make make);

  Variables& variables_;
  std::string_view place_;
  std::shared_ptr<const Domains> by_;
  std::vector<Statistic::Node> nodes_;
  std::vector<std::shared_ptr<const Functional>> functionals_;
};

}  // namespace jackpot
