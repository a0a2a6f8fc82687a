#include "core/statistics/models/model_matrix.hpp"

#include <algorithm>
#include <utility>

#include "core/statistics/models/factor_levels.hpp"

namespace jackpot {
namespace {

/// R's rule: a factor leaves out its first level if an earlier term holds the rest of its term.
bool has_contrasts(const ModelFormula& formula, std::size_t term, Index variable) {
  ModelFormula::Term rest = formula.terms[term];
  std::erase(rest, variable);
  return rest.empty() ||
         std::any_of(formula.terms.begin(),
                     formula.terms.begin() + static_cast<std::ptrdiff_t>(term),
                     [&](const auto& earlier) { return std::ranges::includes(earlier, rest); });
}

/// Each of the names with each of the parts, the names changing fastest.
std::vector<std::string> crossed_names(const std::vector<std::string>& names,
                                       const std::vector<std::string>& parts) {
  std::vector<std::string> crossed;
  crossed.reserve(names.size() * parts.size());
  for (const std::string& part : parts) {
    for (const std::string& name : names)
      crossed.push_back(fmt::format("{}{}{}", name, name.empty() ? "" : ":", part));
  }
  return crossed;
}

}  // namespace

ModelMatrix::ModelMatrix(const ModelFormula& formula, const Population& population,
                         std::string_view place)
    : intercept(formula.intercept) {
  // By variable: whether it is a factor, and its number among its kind.
  std::vector<std::pair<bool, Index>> kinds;
  for (const auto& [variable, name] : formula.variables) {
    if (!is_model_factor(variable, population, place)) {
      kinds.emplace_back(false, numbers.size());
      numbers.push_back({variable, population.evaluate(variable, place)});
      continue;
    }
    kinds.emplace_back(true, factors.size());
    factors.push_back({variable, factor_levels(variable, population, place)});
    if (factors.back().levels.labels.size() < 2)
      throw InputError("{}: {} has one level in the population, and needs two", place, name);
  }
  for (const Expression& offset : formula.offsets) {
    offsets.push_back(numbers.size());
    numbers.push_back({offset, population.evaluate(offset, place)});
  }

  if (intercept) {
    blocks.emplace_back();
    names.emplace_back("(Intercept)");
  }
  // Without an intercept, the first factor keeps all its levels.
  bool has_constant = intercept;
  for (std::size_t t = 0; t < formula.terms.size(); ++t) {
    Block& block = blocks.emplace_back();
    block.first_column = names.size();
    std::vector<std::string> own = {""};
    for (const Index v : formula.terms[t]) {
      const auto [is_factor, number] = kinds[v];
      std::vector<std::string> parts;
      if (is_factor) {
        const Index first =
            std::exchange(has_constant, true) && has_contrasts(formula, t, v) ? 1 : 0;
        block.codings.push_back({number, first, static_cast<Index>(own.size())});
        const std::vector<std::string>& labels = factors[number].levels.labels;
        for (Index level = first; level < labels.size(); ++level)
          parts.push_back(formula.variables[v].name + labels[level]);
      } else {
        block.numbers.push_back(number);
        parts.push_back(formula.variables[v].name);
      }
      if (names.size() + own.size() * parts.size() > kMostCoefficients) {
        throw InputError("{}: with {} the model passes the limit of {} coefficients", place,
                         formula.variables[v].name, kMostCoefficients);
      }
      own = crossed_names(own, parts);
    }
    names.insert(names.end(), own.begin(), own.end());
  }
  for (const std::string& name : names) {
    if (std::ranges::count(names, name) > 1)
      throw InputError("{}: two coefficients would be named {}; rename a column", place, name);
  }
}

}  // namespace jackpot
