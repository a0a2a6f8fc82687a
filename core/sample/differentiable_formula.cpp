#include "core/sample/differentiable_formula.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace jackpot {
namespace {

void add_comparisons(const Expression& x, const Expression& list, std::vector<Expression>& out) {
  if (list.kind != Expression::Kind::kCall || list.name != "c")
    return out.push_back(call_of("==", {x, list}));
  for (const Expression& item : list.arguments) add_comparisons(x, item, out);
}

/// Rewrites with RowFunctions alone a call of %in%, or of a distribution that has a location and a
/// scale. Gives nothing for any other call.
std::optional<Expression> spelt_out(const Expression& call) {
  const std::vector<Expression>& given = call.arguments;
  if (call.name == "%in%") {
    Expression any = call_of("max", {literal(0), literal(0)});
    add_comparisons(given[0], given[1], any.arguments);
    return any;
  }
  const bool is_probability = call.name == "pnorm" || call.name == "plogis";
  const bool is_quantile = call.name == "qnorm" || call.name == "qlogis";
  if (!(is_probability || is_quantile) || given.size() < 2 || given.size() > 3) return std::nullopt;
  const Expression scale = given.size() == 3 ? given[2] : literal(1);
  if (is_probability)
    return call_of(call.name, {call_of("/", {call_of("-", {given[0], given[1]}), scale})});
  return call_of("+", {given[1], call_of("*", {scale, call_of(call.name, {given[0]})})});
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

bool DifferentiableFormula::Source::reads_input(const Expression& formula) const {
  return is_input(formula) || std::ranges::any_of(formula.arguments, [&](const Expression& part) {
           return reads_input(part);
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
  if (!source.reads_input(formula))
    return {.kind = Kind::kColumn, .column = source.population.evaluate(formula, source.place)};
  if (const std::optional<Expression> plain = spelt_out(formula)) return compile(*plain, source);
  const std::size_t count = formula.arguments.size();

  Node node{Kind::kCall, find_row_function(formula.name)};
  if (formula.name == "ifelse" && count == 3) {
    node.kind = Kind::kIfElse;
    may_jump_ = may_jump_ || source.reads_input(formula.arguments[0]);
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
