// R's factor(x, levels, labels) and relevel(x, ref).

#include <algorithm>
#include <cmath>

#include "core/population/factors.hpp"
#include "core/population/named_arguments.hpp"

namespace jackpot::row_calls {
namespace {

/// The labels that occur, in the order that R gives a factor's levels.
std::vector<std::string> usual_levels(const Column& factor) {
  return in_rank_order(factor.labels, factor.order ? rank_labels(factor.labels, factor.order.get())
                                                   : rank_alphabetically(factor.labels));
}

/// The label that a listed level stands for: a text as it is, and a number by its value.
std::string label_of_level(const Column& level, const Column& factor) {
  const auto same = std::ranges::find(factor.numbers, level.number(0));
  if (level.labelled || same == factor.numbers.end()) return level.text(0);
  return factor.labels[same - factor.numbers.begin()];
}

}  // namespace

Column with_levels(RowEvaluator& rows, const Expression& call) {
  const NamedArguments arguments(rows, call, {"x", "levels", "labels"}, 1,
                                 "factor(x, levels), such as factor(size, c('small', 'large'))");
  if (!arguments.has("labels") && arguments.has("levels") &&
      arguments["levels"].kind == Expression::Kind::kColumn)
    rows.fail("factor() takes 1 argument, and then its levels. Cross columns with interaction()");
  const Column factor = factor_of(rows, arguments["x"]);
  std::vector<std::string> levels;
  if (!arguments.has("levels")) levels = usual_levels(factor);
  for (const Column& item :
       arguments.has("levels") ? rows.constants(arguments["levels"]) : std::vector<Column>()) {
    levels.push_back(label_of_level(item, factor));
    if (std::ranges::count(levels, levels.back()) > 1)
      rows.fail("factor() is given the level \"{}\" twice", levels.back());
  }
  std::vector<std::string> names = levels;
  if (arguments.has("labels")) {
    const std::vector<Column> given = rows.constants(arguments["labels"]);
    if (given.size() != levels.size())
      rows.fail("factor() has {} levels, but is given {} labels", levels.size(), given.size());
    std::ranges::transform(given, names.begin(), [](const Column& item) { return item.text(0); });
  }

  std::vector<std::string_view> name_of(factor.labels.size());
  for (Index code = 0; code < name_of.size(); ++code) {
    const auto level = std::ranges::find(levels, factor.labels[code]);
    if (level != levels.end()) name_of[code] = names[level - levels.begin()];
  }
  LabelledColumn named;
  std::vector<bool> explained(name_of.size());
  for (Index row = 0; row < factor.rows(); ++row) {
    const Index code = factor.codes[row];
    named.add(code == Column::kNoLabel ? "" : name_of[code]);
    if (code == Column::kNoLabel || !name_of[code].empty() || explained[code]) continue;
    explained[code] = true;
    rows.explain(row, fmt::format("\"{}\" is not among the levels", factor.labels[code]));
  }
  Column result = std::move(named).finish();
  result.categorical = true;
  result.order = LevelOrder::of(LevelOrder::Source::kStated, names);
  return result;
}

Column relevel(RowEvaluator& rows, const Expression& call) {
  const NamedArguments arguments(rows, call, {"x", "ref"}, 2,
                                 "relevel(x, ref), such as relevel(region, ref = 'North')");
  Column factor = factor_of(rows, arguments["x"]);
  std::vector<std::string> levels =
      factor.order && !factor.order->labels.empty() ? factor.order->labels : usual_levels(factor);
  const std::vector<Column> given = rows.constants(arguments["ref"]);
  if (given.size() != 1) rows.fail("relevel(): \"ref\" takes one level");
  auto first = std::ranges::find(levels, given[0].text(0));
  if (!given[0].labelled) {
    // As in R, a number is a position among the levels.
    const double position = given[0].number(0);
    if (!(position >= 1 && position <= levels.size() && position == std::floor(position))) {
      rows.fail("relevel(): a number is a level's position, from 1 to {}. Put a level in quotes",
                levels.size());
    }
    first = levels.begin() + static_cast<std::ptrdiff_t>(position) - 1;
  } else if (first == levels.end()) {
    rows.fail("relevel(): there is no level \"{}\". {}", given[0].text(0),
              suggestion(given[0].text(0), levels));
  }
  std::rotate(levels.begin(), first, first + 1);
  factor.order = LevelOrder::of(LevelOrder::Source::kStated, levels);
  return factor;
}

}  // namespace jackpot::row_calls
