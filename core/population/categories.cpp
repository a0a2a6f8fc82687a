#include "core/population/categories.hpp"

#include <algorithm>

#include "core/base/error.hpp"
#include "core/population/evaluate.hpp"
#include "core/population/factors.hpp"

namespace jackpot {
namespace {

Index count_words(const Column& column) {
  Index words = 0;
  for (Index row = 0; row < column.rows(); ++row) words += column.is_word(row) ? 1 : 0;
  return words;
}

bool is_mostly_words(const Column& column) {
  return column.categorical || (column.labelled && 2 * count_words(column) >= column.rows());
}

}  // namespace

std::optional<Expression> try_parse(std::string_view text) {
  try {
    return parse_expression(text, "");
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Expression read_category(const Table& table, const std::string& text, std::string_view place) {
  if (!table.has(text)) {
    if (text.starts_with("interaction(") || text.starts_with("factor(") ||
        text.starts_with("cut(") || text.starts_with("relevel(")) {
      return parse_expression(text, place);
    }
    const std::optional<Expression> formula = try_parse(text);
    const auto exists = [&](const std::string& name) { return table.has(name); };
    if (formula && formula->kind != Expression::Kind::kNumber) {
      const std::vector<std::string> read = columns_in(*formula);
      const bool calls =
          formula->kind == Expression::Kind::kCall && text.find('(') != std::string::npos;
      if (std::ranges::any_of(read, exists) || (calls && read.empty())) return *formula;
    }
  }
  return {Expression::Kind::kColumn, 0, text, {}};
}

Categories categorise(const Table& table, const Expression& category, std::string_view place) {
  const Expression call = is_factor_call(category)
                              ? category
                              : Expression{Expression::Kind::kCall, 0, "factor", {category}};
  Column factor = evaluate_rows(call, table, place, {.allow_labels = true});
  return {std::move(factor.codes), std::move(factor.labels)};
}

bool holds_labels(const Table& table, const std::string& name, std::string_view place) {
  const Column& column = table.column(name, place);
  if (is_mostly_words(column)) return true;
  for (Index row = 0; column.labelled && row < table.rows(); ++row) {
    if (!column.is_word(row)) continue;
    throw InputError(
        "{}: {}, column \"{}\": \"{}\" is not a number, though most of the column is. Mend it, or "
        "if these are categories list the column under \"labels\" in \"population\"",
        place, table.locate(row), name, column.text(row));
  }
  return false;
}

bool yields_labels(const Table& table, const Expression& formula, std::string_view place) {
  if (formula.kind == Expression::Kind::kColumn) return holds_labels(table, formula.name, place);
  return is_factor_call(formula) ||
         is_mostly_words(evaluate_rows(formula, table, place, {.allow_labels = true}));
}

}  // namespace jackpot
