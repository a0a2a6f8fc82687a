#include "core/statistics/models/factor_levels.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/base/expression/syntax.hpp"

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

/// Sorts without regard to case, and then with the small letter first.
std::string alphabetical_key(const std::string& label) {
  std::string folded = label;
  std::string cases = label;
  for (std::size_t i = 0; i < label.size(); ++i) {
    const bool is_capital = label[i] >= 'A' && label[i] <= 'Z';
    if (is_capital) folded[i] = static_cast<char>(label[i] - 'A' + 'a');
    cases[i] = is_capital ? '1' : '0';
  }
  return folded + '\0' + cases;
}

/// What cut() divides.
const Expression& cut_variable(const Expression& call) {
  for (const Expression& argument : call.arguments) {
    if (calls(argument, "=") && argument.arguments[0].name == "x") return argument.arguments[1];
  }
  return *std::ranges::find_if(call.arguments, [](const auto& own) { return !calls(own, "="); });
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

  std::vector<std::pair<std::vector<double>, std::string>> keys(count);
  if (calls(formula, "interaction")) {
    for (const Expression& argument : formula.arguments) {
      const Categories part = factor_levels(argument, population, place);
      for (std::size_t c = 0; c < count; ++c)
        keys[c].first.insert(keys[c].first.begin(), part.codes[row_of[c]]);
    }
  } else if (const bool is_number = !population.is_category(formula, place);
             is_number || calls(formula, "cut")) {
    const std::vector<double> values =
        population.evaluate(is_number ? formula : cut_variable(formula), place);
    for (std::size_t c = 0; c < count; ++c) {
      const double value = keys[c].first.emplace_back(values[row_of[c]]);
      if (is_number) found.labels[c] = fmt::format("{:.15g}", value);
      if (is_condition(formula)) found.labels[c] = value != 0 ? "TRUE" : "FALSE";
    }
  } else {
    for (std::size_t c = 0; c < count; ++c) keys[c].second = alphabetical_key(found.labels[c]);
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
