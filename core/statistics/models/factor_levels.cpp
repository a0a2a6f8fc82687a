#include "core/statistics/models/factor_levels.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/base/expression/syntax.hpp"
#include "core/population/table/level_order.hpp"

namespace jackpot {
namespace {

bool calls(const Expression& formula, std::string_view name) {
  return formula.kind == Expression::Kind::kCall && formula.name == name &&
         !formula.arguments.empty();
}

bool is_condition(const Expression& formula) {
  const syntax::Level level = syntax::infix_level(formula.name);
  return formula.kind == Expression::Kind::kCall &&
         (level == syntax::kOr || level == syntax::kAnd || level == syntax::kComparison ||
          formula.name == "!" || formula.name == "%in%");
}

}  // namespace

bool is_model_factor(const Expression& formula, const Population& population,
                     std::string_view place) {
  return is_condition(formula) || population.is_category(formula, place);
}

Categories factor_levels(const Expression& formula, const Population& population,
                         std::string_view place) {
  if (calls(formula, "factor") && formula.arguments.size() == 1)
    return factor_levels(formula.arguments[0], population, place);
  Categories found = population.categories(formula, place);
  const std::size_t count = found.labels.size();
  std::vector<Index> row_of(count);
  for (Index row = 0; row < found.codes.size(); ++row) row_of[found.codes[row]] = row;

  std::vector<std::vector<double>> keys(count);
  if (calls(formula, "interaction")) {
    for (const Expression& argument : formula.arguments) {
      const Categories part = factor_levels(argument, population, place);
      for (std::size_t c = 0; c < count; ++c)
        keys[c].insert(keys[c].begin(), part.codes[row_of[c]]);
    }
  } else if (!population.is_category(formula, place)) {
    const std::vector<double> values = population.evaluate(formula, place);
    for (std::size_t c = 0; c < count; ++c) {
      const double value = keys[c].emplace_back(values[row_of[c]]);
      found.labels[c] =
          is_condition(formula) ? (value != 0 ? "TRUE" : "FALSE") : fmt::format("{:.15g}", value);
    }
  } else {
    const std::shared_ptr<const LevelOrder> given = population.level_order(formula, place);
    const std::vector<Index> ranks =
        given ? rank_labels(found.labels, given.get()) : rank_alphabetically(found.labels);
    for (std::size_t c = 0; c < count; ++c) keys[c].push_back(ranks[c]);
  }

  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](Index a, Index b) { return keys[a] < keys[b]; });
  Categories levels{std::move(found.codes), std::vector<std::string>(count)};
  std::vector<Index> level_of(count);
  for (Index level = 0; level < count; ++level) {
    level_of[order[level]] = level;
    levels.labels[level] = std::move(found.labels[order[level]]);
  }
  for (Index& code : levels.codes) code = level_of[code];
  return levels;
}

}  // namespace jackpot
