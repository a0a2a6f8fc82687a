#include "core/steps/imputation/fitted_imputation.hpp"

#include <algorithm>

namespace jackpot {
namespace {

Index number_of_item(const Elements& elements, const std::string& name) {
  const auto name_of = [](const SampledItem& own) -> const std::string& { return own.item->name; };
  const auto found = std::ranges::find(elements.items, name, name_of);
  if (found == elements.items.end())
    throw std::logic_error("the sample does not say where " + name + " is observed");
  return found - elements.items.begin();
}

}  // namespace

FittedImputation::FittedImputation(const ImputationRule& rule, const Elements& elements,
                                   std::span<const double> incoming, Memory memory)
    : rule_(rule),
      classes_(rule.classes, elements, elements.items[number_of_item(elements, rule.imputes.item)],
               memory),
      x_(rule.predictors.on_sample(classes_, memory.kept)) {
  multipliers = incoming;
  item = &classes_.item - elements.items.data();
  values = observed_values(classes_.item, elements.rows, memory.kept);
}

std::string FittedImputation::explain(Scratch& /*scratch*/) const {
  const Index row = classes_.elements.rows[failed_element_];
  const Categories& classes = rule_.classes;
  const std::string where = classes.codes.empty()
                                ? "the sample"
                                : fmt::format("class \"{}\"", classes.labels[classes.codes[row]]);
  return failure == Failure::kSingular
             ? fmt::format(
                   "the donors of {} in {} do not determine the value of row {}; try fewer "
                   "variables or classes",
                   rule_.imputes.item, where, row + 1)
             : fmt::format("{} has no donor of {} for row {}", where, rule_.imputes.item, row + 1);
}

}  // namespace jackpot
