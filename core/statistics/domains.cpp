#include "core/statistics/domains.hpp"

#include "core/population/table/level_order.hpp"

namespace jackpot {

Domains::Domains(Categories categories) : Domains(std::move(categories), nullptr) {}

Domains::Domains(Categories categories, const LevelOrder* order)
    : of_row(std::move(categories.codes)) {
  const std::vector<Index> ranks = rank_labels(categories.labels, order);
  labels = in_rank_order(std::move(categories.labels), ranks);
  for (Index& code : of_row) code = ranks[code];
}

Domains sorted_for_design(const Population& population, const Expression& category,
                          std::string_view place) {
  const std::shared_ptr<const LevelOrder> order = population.level_order(category, place);
  const bool is_stated = order && order->source == LevelOrder::Source::kStated;
  return {population.categories(category, place), is_stated ? order.get() : nullptr};
}

}  // namespace jackpot
