#include "core/statistics/items/item_formula.hpp"

#include <algorithm>

#include "core/statistics/items/item_terms.hpp"

namespace jackpot {

ItemFormula::ItemFormula(const Expression& formula, std::vector<Item>& items,
                         const Population& population, std::string_view place)
    : formula_(
          formula, [&](const Expression& part) { return item_of_feature(part, items).has_value(); },
          "an imputed item beside other columns", population, place) {
  for (const Expression& input : formula_.inputs()) {
    const Index item = item_of_feature(input, items).value_or(0);
    std::vector<Item::Feature>& features = items[item].features;
    const Index number =
        std::ranges::find(features, input, &Item::Feature::formula) - features.begin();
    if (number == features.size())
      features.push_back({input, population.evaluate(input, place), nullptr});
    inputs_.push_back({item, number});
  }
}

void ItemFormula::read_inputs(const Elements& elements, Index element, double* out) const {
  for (const auto& [item, feature] : inputs_) *out++ = elements.imputed[item][feature][element];
}

std::span<double> ItemFormula::values(const Elements& elements, Memory memory) const {
  const std::span<double> out = memory.kept.filled(elements.size(), 0.0);
  double* const inputs = memory.temporary.take<double>(inputs_.size()).data();
  for (Index k = 0; k < out.size(); ++k) {
    if (elements.responds[k] == 0) continue;
    read_inputs(elements, k, inputs);
    out[k] = formula_.at(elements.rows[k], inputs).value;
  }
  return out;
}

std::span<const Index> ItemFormula::recipients(const Elements& elements, Scratch& kept) const {
  if (inputs_.size() == 1) return elements.items[inputs_[0].item].recipients;
  const std::span<Index> found = kept.take<Index>(elements.size());
  std::size_t count = 0;
  for (Index k = 0; k < elements.size(); ++k) {
    const auto is_blank = [&](const Input& own) {
      return elements.items[own.item].is_blank[k] != 0;
    };
    if (std::ranges::any_of(inputs_, is_blank)) found[count++] = k;
  }
  return found.first(count);
}

bool ItemFormula::changes_in(const ReplicateWeights& weights) const {
  return std::ranges::any_of(
      inputs_, [&](const Input& own) { return weights.imputed(own.item) != nullptr; });
}

std::span<EightLanes> ItemFormula::reweight(const Elements& elements,
                                            std::span<const Index> recipients,
                                            const ReplicateWeights& weights) const {
  const std::span<EightLanes> out = weights.scratch().take<EightLanes>(recipients.size());
  const std::size_t count = inputs_.size();
  // By lane, then by input.
  const std::span<double> inputs = weights.scratch().take<double>(EightLanes::kLanes * count);
  for (std::size_t r = 0; r < out.size(); ++r) {
    const Index k = recipients[r];
    for (std::size_t i = 0; i < count; ++i) {
      const auto [item, feature] = inputs_[i];
      const EightLanes* const again = weights.imputed(item);
      const EightLanes values = again != nullptr && elements.items[item].is_blank[k] != 0
                                    ? again[feature * elements.size() + k]
                                    : EightLanes::all(elements.imputed[item][feature][k]);
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
        inputs[lane * count + i] = values[lane];
    }
    for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
      out[r][lane] = formula_.at(elements.rows[k], &inputs[lane * count]).value;
  }
  return out;
}

void ItemFormula::pull_back(const Elements& elements, std::span<const double> by_value, Index item,
                            ByFeature by_feature, Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  double* const inputs = scratch.take<double>(inputs_.size()).data();
  for (Index i = 0; i < inputs_.size(); ++i) {
    if (inputs_[i].item != item) continue;
    for (const Index k : elements.items[item].recipients) {
      if (by_value[k] == 0) continue;
      read_inputs(elements, k, inputs);
      by_feature[inputs_[i].feature][k] +=
          by_value[k] * formula_.at(elements.rows[k], inputs, i).slope;
    }
  }
}

}  // namespace jackpot
