#include "core/statistics/items/item_terms.hpp"

#include <algorithm>

#include "core/population/functions.hpp"
#include "core/sample/differentiable_formula.hpp"

namespace jackpot {
namespace {

Expression one_less(const Expression& share) { return call_of("-", {literal(1), share}); }

/// Whether it is the same in all rows that agree in the column, as row() and normal(0, 1) are not.
bool depends_only_on(const Expression& formula, const std::string& column) {
  if (formula.kind == Expression::Kind::kColumn) return formula.name == column;
  if (formula.kind != Expression::Kind::kCall) return true;
  const bool is_pure = find_row_function(formula.name) != nullptr || formula.name == "c" ||
                       formula.name == "=" || reads_column(formula, column);
  return is_pure && std::ranges::all_of(formula.arguments, [&](const Expression& part) {
           return depends_only_on(part, column);
         });
}

/// The most features of the item in one product; 2 stands for anything but linear.
int degree_in(const Expression& formula, Index item, std::span<const Item> items) {
  if (!reads_column(formula, items[item].name)) return 0;
  if (item_of_feature(formula, items)) return 1;
  std::vector<int> of;
  of.reserve(formula.arguments.size());
  for (const Expression& part : formula.arguments) of.push_back(degree_in(part, item, items));
  const std::string& name = formula.name;
  if (name == "*") return std::min(2, of[0] + of[1]);
  const bool is_sum = name == "+" || name == "-" || (name == "/" && of[1] == 0) ||
                      (name == "ifelse" && !reads_items(formula.arguments[0], items));
  return is_sum ? std::ranges::max(of) : 2;
}

bool is_mixed(const Expression& formula, std::span<const Item> items) {
  return reads_items(formula, items) && !item_of_feature(formula, items);
}

/// 1 where the formula is not 0.
Expression truth_of(const Expression& formula, std::span<const Item> items) {
  const std::vector<Expression>& parts = formula.arguments;
  if (is_mixed(formula, items)) {
    if (formula.name == "!") return one_less(truth_of(parts[0], items));
    if (formula.name == "&")
      return call_of("*", {truth_of(parts[0], items), truth_of(parts[1], items)});
    if (formula.name == "|") {
      return one_less(
          call_of("*", {one_less(truth_of(parts[0], items)), one_less(truth_of(parts[1], items))}));
    }
  }
  return call_of("!=", {formula, literal(0)});
}

Expression multiplied_out(const Expression& formula, std::span<const Item> items) {
  if (!is_mixed(formula, items)) return formula;
  const std::string& name = formula.name;
  if (name == "&" || name == "|" || name == "!") return truth_of(formula, items);
  Expression out{formula.kind, 0, name, {}};
  std::vector<Expression>& parts = out.arguments;
  parts.reserve(formula.arguments.size());
  for (const Expression& part : formula.arguments) parts.push_back(multiplied_out(part, items));
  if (name == "/" && item_of_feature(parts[1], items))
    return call_of("*", {parts[0], call_of("/", {literal(1), parts[1]})});
  if (name != "ifelse" || parts.size() != 3 || !reads_items(parts[0], items)) return out;
  const Expression truth = truth_of(formula.arguments[0], items);
  return call_of("+", {call_of("*", {truth, parts[1]}), call_of("*", {one_less(truth), parts[2]})});
}

}  // namespace

bool reads_column(const Expression& formula, const std::string& name) {
  if (formula.kind == Expression::Kind::kColumn) return formula.name == name;
  return std::ranges::any_of(formula.arguments,
                             [&](const Expression& part) { return reads_column(part, name); });
}

bool reads_items(const Expression& formula, std::span<const Item> items) {
  return std::ranges::any_of(items,
                             [&](const Item& item) { return reads_column(formula, item.name); });
}

bool jumps_with(const Expression& formula, const std::string& column) {
  if (formula.kind != Expression::Kind::kCall || !reads_column(formula, column)) return false;
  const RowFunction* const function = find_row_function(formula.name);
  return formula.name == "%in%" || (function != nullptr && function->jumps) ||
         std::ranges::any_of(formula.arguments,
                             [&](const Expression& part) { return jumps_with(part, column); });
}

std::optional<Index> item_of_feature(const Expression& formula, std::span<const Item> items) {
  for (Index i = 0; i < items.size(); ++i) {
    if (reads_column(formula, items[i].name) && depends_only_on(formula, items[i].name)) return i;
  }
  return std::nullopt;
}

bool is_linear_in(const Expression& formula, Index item, std::span<const Item> items) {
  return degree_in(formula, item, items) < 2;
}

Expression as_products(const Expression& formula, std::span<const Item> items) {
  Expression products = multiplied_out(formula, items);
  for (Index i = 0; i < items.size(); ++i) {
    if (!is_linear_in(products, i, items)) return formula;
  }
  return products;
}

}  // namespace jackpot
