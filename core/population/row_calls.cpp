#include <algorithm>
#include <cmath>

#include "core/base/expression/syntax.hpp"
#include "core/population/evaluator.hpp"
#include "core/population/factors.hpp"
#include "core/population/functions.hpp"

namespace jackpot::row_calls {
namespace {

bool is_condition(const Expression& node) {
  const syntax::Level level = syntax::infix_level(node.name);
  return node.kind == Expression::Kind::kCall &&
         (node.name == "!" || node.name == "is.na" || node.name == "%in%" ||
          (level != syntax::kNone && level <= syntax::kComparison));
}

}  // namespace

Column factor_of(RowEvaluator& rows, const Expression& part) {
  if (part.kind == Expression::Kind::kColumn) {
    return column_as_factor(rows.table(), part.name, rows.place());
  }
  Column values = rows.value(part);
  for (double& number : values.numbers) {
    if (std::isinf(number)) number = kNoNumber;
  }
  Column factor = as_factor(values);
  if (is_condition(part)) {
    for (std::string& label : factor.labels) label = label == "0" ? "FALSE" : "TRUE";
  }
  return factor;
}

Column choose(RowEvaluator& rows, const Expression& call) {
  rows.require_arguments(call, call.arguments.size() == 3, "3 arguments");
  std::vector<double> test = rows.numbers(call.arguments[0]);
  const Column yes = rows.value(call.arguments[1]);
  const Column no = rows.value(call.arguments[2]);
  if (!yes.labelled || !no.labelled) {
    bool explained = false;
    for (Index row = 0; row < test.size(); ++row) {
      if (std::isnan(test[row])) continue;
      const Column& chosen = test[row] != 0 ? yes : no;
      test[row] = chosen.number(row);
      if (chosen.is_word(row) && !std::exchange(explained, true)) {
        rows.explain(row, "ifelse() gives labels only if both branches are labels");
      }
    }
    return Column::of(std::move(test));
  }
  double number = kNoNumber;
  LabelledColumn result([&](std::string_view) { return number; });
  for (Index row = 0; row < test.size(); ++row) {
    const Column& chosen = test[row] != 0 ? yes : no;
    number = chosen.number(row);
    const bool missing = std::isnan(test[row]) || chosen.is_missing(row);
    result.add(missing ? std::string_view() : chosen.labels[chosen.codes[row]]);
  }
  return std::move(result).finish();
}

Column find_missing(RowEvaluator& rows, const Expression& call) {
  rows.require_arguments(call, call.arguments.size() == 1, "1 argument");
  const Column tested = rows.value(call.arguments[0]);
  std::vector<double> result(tested.rows());
  for (Index row = 0; row < result.size(); ++row) result[row] = tested.is_missing(row);
  return Column::of(std::move(result));
}

Column cross(RowEvaluator& rows, const Expression& call) {
  if (states_levels(call)) return with_levels(rows, call);
  // Three arguments may each tell all rows apart, as the parts of an identifier do.
  const std::size_t most = std::max<std::size_t>(500'000, std::size_t{3} * rows.table().rows());
  std::size_t categories = 0;
  std::vector<Column> factors;
  for (const Expression& part : crossed_parts(call)) {
    rows.require_arguments(part, !is_factor_call(part) || states_levels(part),
                           part.name == "factor" ? "1 argument" : "1 or more arguments");
    categories += factors.emplace_back(factor_of(rows, part)).labels.size();
    if (categories <= most) continue;
    rows.fail(
        "with {}, the arguments of interaction() pass the limit of {} categories in all. Put "
        "numbers into a few classes with cut()",
        to_string(part), most);
  }
  return cross_factors(std::move(factors));
}

Column row_number(RowEvaluator& rows, const Expression& call) {
  rows.require_arguments(call, call.arguments.empty(), "no argument");
  std::vector<double> numbers(rows.table().rows());
  std::ranges::transform(rows.table().origins, numbers.begin(), [](Index at) { return at + 1.0; });
  return Column::of(std::move(numbers));
}

/// pnorm, qnorm, plogis and qlogis, each with R's optional location and scale.
Column probability(RowEvaluator& rows, const Expression& call) {
  const std::size_t count = call.arguments.size();
  rows.require_arguments(call, count >= 1 && count <= 3, "1 to 3 arguments");
  const bool inverse = call.name.starts_with('q');
  const auto standard = find_row_function(call.name)->of_one;
  std::vector<double> result = rows.numbers(call.arguments[0]);
  const std::vector<double> locations =
      count > 1 ? rows.numbers(call.arguments[1]) : std::vector(0, 0.0);
  const std::vector<double> scales =
      count > 2 ? rows.numbers(call.arguments[2]) : std::vector(0, 0.0);
  for (Index row = 0; row < result.size(); ++row) {
    const double location = count > 1 ? locations[row] : 0;
    const double scale = count > 2 ? scales[row] : 1;
    double& x = result[row];
    x = !(scale > 0) ? kNoNumber
        : inverse    ? location + scale * standard(x)
                     : standard((x - location) / scale);
  }
  return Column::of(std::move(result));
}

}  // namespace jackpot::row_calls
