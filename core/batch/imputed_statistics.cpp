#include "core/batch/imputed_statistics.hpp"

#include <algorithm>
#include <numeric>

#include "core/statistics/items/item_functional.hpp"
#include "core/statistics/items/item_terms.hpp"
#include "core/statistics/items/item_total.hpp"

namespace jackpot {

/// Second moments are taken about the population's mean here. The centre cancels from every
/// statistic, so it tells nothing about the blanks.
Expression ImputedStatistics::formula_of(Index variable) const {
  const Centring::Product* const product = variables_.centring().product(variable);
  if (product == nullptr) return variables_.formula(variable);
  const auto deviation = [&](Index column) {
    const std::vector<double>& values = *variables_.centring().columns[column].values;
    const double mean =
        std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
    return call_of("-", {variables_.centred_formula(column), literal(mean)});
  };
  if (!product->second) return deviation(product->first);
  return call_of("*", {deviation(product->first), deviation(*product->second)});
}

bool ImputedStatistics::is_replaced(Index variable) const {
  const auto found = known_.find({nullptr, variable});
  return found != known_.end() && !found->second.uses.empty();
}

ItemFormula ImputedStatistics::compile(const Expression& formula, bool is_total,
                                       const std::string& place, Replacement& replacement) {
  const Expression products = as_products(formula, items_);
  for (Index i = 0; i < items_.size(); ++i) {
    if (reads_column(formula, items_[i].name))
      replacement.uses.push_back(
          {i, is_total, jumps_with(formula, items_[i].name), is_linear_in(products, i, items_)});
  }
  return {products, items_, population_, place};
}

ImputedStatistics::Replacement ImputedStatistics::replace_total(Index variable,
                                                                const std::string& place) {
  const Expression formula = formula_of(variable);
  Replacement replacement;
  if (reads_items(formula, items_) || variables_.centring().product(variable) != nullptr)
    replacement.functional =
        std::make_shared<ItemTotal>(compile(formula, true, place, replacement));
  return replacement;
}

ImputedStatistics::Replacement ImputedStatistics::replace(
    const std::shared_ptr<const Functional>& other, const std::string& place) {
  for (const std::string& column : other->fixed_columns()) {
    if (std::ranges::count(items_, column, &Item::name) == 0) continue;
    throw InputError("{}: it reads the item \"{}\", which some respondents leave blank, and {}",
                     place, column, other->needs_true_values());
  }
  Replacement replacement;
  const std::vector<Expression> inputs = other->inputs();
  ItemFunctional::Formulas formulas(inputs.size());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    if (reads_items(inputs[i], items_)) formulas[i] = compile(inputs[i], false, place, replacement);
  }
  if (!replacement.uses.empty())
    replacement.functional = std::make_shared<ItemFunctional>(other, std::move(formulas));
  return replacement;
}

std::vector<Plan::ItemUse> ImputedStatistics::rewrite(Statistic& statistic,
                                                      const std::string& place) {
  // A covariance needs one centre in all its sums, also in those that read no item.
  const bool moves_centres = std::ranges::any_of(statistic.totals(), [&](Index variable) {
    return reads_items(formula_of(variable), items_);
  });
  Statistic rewritten =
      statistic.with_leaves([&](const std::shared_ptr<const Functional>& other, Index variable) {
        if (!other && !moves_centres) return std::shared_ptr<const Functional>();
        const auto [known, is_new] = known_.try_emplace({other.get(), other ? 0 : variable});
        if (is_new) known->second = other ? replace(other, place) : replace_total(variable, place);
        return known->second.functional;
      });
  std::vector<Plan::ItemUse> uses;
  std::vector<Index> items;
  for (const Index leaf : statistic.leaves()) {
    const Statistic::Node& node = statistic.node(leaf);
    const Functional* const other = statistic.functional(node);
    if (other == nullptr && !moves_centres) continue;
    for (Plan::ItemUse use : known_.at({other, other != nullptr ? 0 : node.a}).uses) {
      use.has_slopes = other == nullptr || other->has_input_slopes(node.b);
      use.can_refit = other == nullptr || other->can_refit();
      if (std::ranges::count(items, use.item) == 0) items.push_back(use.item);
      uses.push_back(use);
    }
  }
  std::ranges::sort(items);
  rewritten.set_items(std::move(items));
  statistic = std::move(rewritten);
  return uses;
}

}  // namespace jackpot
