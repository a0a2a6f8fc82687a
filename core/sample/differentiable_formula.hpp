#pragma once

#include <functional>
#include <vector>

#include "core/population/functions.hpp"
#include "core/population/population.hpp"

namespace jackpot {

/// The parts from which formulas are put together without parsing.
inline Expression literal(double value) { return {Expression::Kind::kNumber, value, "", {}}; }
inline Expression call_of(std::string name, std::vector<Expression> arguments) {
  return {Expression::Kind::kCall, 0, std::move(name), std::move(arguments)};
}

/// A row's formula with parts that only a sample gives, such as weight() or an imputed value: its
/// inputs. The other parts are evaluated once, on the population.
class DifferentiableFormula {
 public:
  using IsInput = std::function<bool(const Expression&)>;

  /// `what` names the inputs in the message that refuses a function.
  DifferentiableFormula(const Expression& formula, const IsInput& is_input, std::string_view what,
                        const Population& population, std::string_view place);

  /// The distinct inputs, in the order in which at() takes their values.
  const std::vector<Expression>& inputs() const { return inputs_; }
  /// Whether it compares or rounds something that depends on an input.
  bool may_jump() const { return may_jump_; }

  /// The value in a row, and its derivative by input number `by`.
  Dual at(Index row, const double* inputs, Index by = 0) const {
    return root_.kind == Kind::kInput ? Dual{inputs[0], 1} : at(root_, row, inputs, by);
  }

 private:
  enum class Kind { kInput, kNumber, kColumn, kIfElse, kCall };
  struct Node {
    Kind kind = Kind::kNumber;
    /// With over two arguments, it takes them from left to right.
    const RowFunction* function = nullptr;
    std::vector<Node> arguments = {};
    /// By row; a kNumber has just one.
    std::vector<double> column = {};
    Index input = 0;
  };
  struct Source {
    const IsInput& is_input;
    std::string_view what;
    const Population& population;
    std::string_view place;

    bool reads_input(const Expression& formula) const;
  };

  Node compile(const Expression& formula, const Source& source);
  static Dual at(const Node& node, Index row, const double* inputs, Index by);

  std::vector<Expression> inputs_;
  bool may_jump_ = false;
  Node root_;
};

}  // namespace jackpot
