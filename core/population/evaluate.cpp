#include "core/population/evaluate.hpp"

#include <algorithm>
#include <cmath>

#include "core/population/evaluator.hpp"
#include "core/population/factors.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot {
namespace {

using Kind = Expression::Kind;

/// The columns whose cells can explain why a formula has no value in a row. Those in `needed` must
/// not be missing. Those in `numeric` are read as numbers, and so must not hold a word.
struct Suspects {
  const Table& table;
  std::vector<std::string> needed = {};
  std::vector<std::string> numeric = {};

  bool has_labels(const Expression& node) const {
    if (node.kind == Kind::kColumn) return table.column(node.name, "").labelled;
    if (node.kind != Kind::kCall) return node.kind == Kind::kText;
    const auto labelled = [&](const Expression& part) { return has_labels(part); };
    if (node.name == "c") return std::ranges::any_of(node.arguments, labelled);
    if (node.name == "ifelse") return labelled(node.arguments[1]) && labelled(node.arguments[2]);
    return is_factor_call(node) || states_levels(node);
  }

  void collect(const Expression& node, bool as_label, bool may_be_missing = false) {
    if (node.kind == Kind::kColumn) {
      if (!may_be_missing) needed.push_back(node.name);
      if (!as_label) numeric.push_back(node.name);
    }
    if (node.kind != Kind::kCall || node.name == "is.na") return;
    const bool compares = node.name == "==" || node.name == "!=" || node.name == "%in%";
    const bool reads_labels = compares
                                  ? has_labels(node.arguments[0]) && has_labels(node.arguments[1])
                                  : has_labels(node);
    for (const Expression& argument : node.arguments) {
      const bool is_test = node.name == "ifelse" && &argument == node.arguments.data();
      collect(argument, reads_labels && !is_test && (as_label || compares),
              may_be_missing || node.name == "%in%");
    }
  }
};

}  // namespace

Column evaluate_rows(const Expression& expression, const Table& table, std::string_view place,
                     const Demands& demands) {
  RowEvaluator evaluator(table, place, demands.draw_key, demands.replicate);
  Column result = demands.allow_labels || expression.kind != Kind::kCall
                      ? evaluator.value(expression)
                      : Column::of(evaluator.numbers(expression));
  if (!demands.allow_labels) result = Column::of(std::move(result).to_numbers());

  if (!result.labelled && are_all_finite(result.numbers)) return result;

  Suspects suspects{table};
  suspects.collect(expression, result.labelled);
  for (Index row = 0; row < table.rows(); ++row) {
    if (result.labelled ? !result.is_missing(row) : std::isfinite(result.numbers[row])) continue;
    const auto missing = std::ranges::find_if(suspects.needed, [&](const std::string& name) {
      return table.column(name, place).is_missing(row);
    });
    const bool lacks_value = missing != suspects.needed.end() && result.is_missing(row);
    for (const std::string& name : suspects.numeric) {
      if (table.column(name, place).is_word(row)) table.refuse_cell(name, row, place);
    }
    if (lacks_value) {
      if (demands.allow_missing) continue;
      table.refuse_cell(*missing, row, place);
    }
    std::vector<std::string> inputs;
    for (const std::string& name : columns_in(expression)) {
      inputs.push_back(quote_name(name) + " = " + excerpt(table.column(name, place).text(row)));
    }
    const std::string fault = evaluator.fault(row);
    throw InputError(
        "{}: {}: {} {}{}{}{}{}", place, table.locate(row), excerpt(to_string(expression)),
        result.labelled ? "has no value" : "is not a finite number",
        inputs.empty() ? "" : ", with ", join(inputs), fault.empty() ? "" : ": ", fault);
  }
  return result;
}

}  // namespace jackpot
