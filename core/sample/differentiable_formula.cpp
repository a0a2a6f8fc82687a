#include "core/sample/differentiable_formula.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace jackpot {
namespace {

Expression applied(std::string name, std::vector<Expression> arguments) {
  return {Expression::Kind::kCall, 0, std::move(name), std::move(arguments)};
}

void add_comparisons(const Expression& x, const Expression& list, std::vector<Expression>& out) {
  if (list.kind != Expression::Kind::kCall || list.name != "c")
    return out.push_back(applied("==", {x, list}));
  for (const Expression& item : list.arguments) add_comparisons(x, item, out);
}

/// The same in RowFunctions, for the calls whose arguments are more than plain numbers.
std::optional<Expression> spelt_out(const Expression& call) {
  const std::vector<Expression>& given = call.arguments;
  const auto number = [](double value) -> Expression {
    return {Expression::Kind::kNumber, value, "", {}};
  };
  if (call.name == "%in%") {
    Expression any = applied("max", {number(0), number(0)});
    add_comparisons(given[0], given[1], any.arguments);
    return any;
  }
  const bool is_probability = call.name == "pnorm" || call.name == "plogis";
  const bool is_quantile = call.name == "qnorm" || call.name == "qlogis";
  if (!(is_probability || is_quantile) || given.size() < 2 || given.size() > 3) return std::nullopt;
  const Expression scale = given.size() == 3 ? given[2] : number(1);
  if (is_probability)
    return applied(call.name, {applied("/", {applied("-", {given[0], given[1]}), scale})});
  return applied("+", {given[1], applied("*", {scale, applied(call.name, {given[0]})})});
}

bool has_derivative(const RowFunction* function, std::size_t arguments) {
  if (function == nullptr || function->slope == nullptr) return false;
  if (arguments == 1) return function->of_one != nullptr;
  return function->of_two != nullptr && (arguments == 2 || (arguments > 2 && function->folds));
}

}  // namespace

DifferentiableFormula::DifferentiableFormula(const Expression& formula, const IsInput& is_input,
                                             std::string_view what, const Population& population,
                                             std::string_view place)
    : root_(compile(formula, {is_input, what, population, place})) {}

bool DifferentiableFormula::Source::is_live(const Expression& formula) const {
  return is_input(formula) || std::ranges::any_of(formula.arguments, [&](const Expression& part) {
           return is_live(part);
         });
}

DifferentiableFormula::Node DifferentiableFormula::compile(const Expression& formula,
                                                           const Source& source) {
  if (formula.kind == Expression::Kind::kNumber) return {.column = {formula.number}};
  if (source.is_input(formula)) {
    const Index input = std::ranges::find(inputs_, formula) - inputs_.begin();
    if (input == inputs_.size()) inputs_.push_back(formula);
    return {.kind = Kind::kInput, .input = input};
  }
  if (!source.is_live(formula))
    return {.kind = Kind::kColumn, .column = source.population.evaluate(formula, source.place)};
  if (const std::optional<Expression> plain = spelt_out(formula)) return compile(*plain, source);
  const std::size_t count = formula.arguments.size();

  Node node{Kind::kCall, find_row_function(formula.name)};
  if (formula.name == "ifelse" && count == 3) {
    node.kind = Kind::kIfElse;
    may_jump_ = may_jump_ || source.is_live(formula.arguments[0]);
  } else if (has_derivative(node.function, count)) {
    may_jump_ = may_jump_ || node.function->jumps;
  } else {
    throw InputError(
        "{}: \"{}\" with {} argument(s) cannot take {}. Arithmetic, comparisons, ifelse and the "
        "functions of numbers can",
        source.place, formula.name, count, source.what);
  }
  node.arguments.reserve(count);
  for (const Expression& argument : formula.arguments)
    node.arguments.push_back(compile(argument, source));
  return node;
}

Dual DifferentiableFormula::at(const Node& node, Index row, const double* inputs, Index by) {
  if (node.kind == Kind::kInput) return {inputs[node.input], node.input == by ? 1.0 : 0.0};
  if (node.kind == Kind::kNumber) return {node.column[0], 0};
  if (node.kind == Kind::kColumn) return {node.column[row], 0};
  Dual a = at(node.arguments[0], row, inputs, by);
  if (node.kind == Kind::kIfElse)
    return std::isnan(a.value) ? a : at(node.arguments[a.value != 0 ? 1 : 2], row, inputs, by);
  const RowFunction& function = *node.function;
  if (node.arguments.size() == 1) {
    const double result = function.of_one(a.value);
    return {result, function.slope(result, a, {NAN, 0})};
  }
  for (std::size_t i = 1; i < node.arguments.size(); ++i) {
    const Dual b = at(node.arguments[i], row, inputs, by);
    const double result = function.of_two(a.value, b.value);
    a = {result, function.slope(result, a, b)};
  }
  return a;
}

}  // namespace jackpot
