#include "core/statistics/complete_cases.hpp"

#include <algorithm>

namespace jackpot {
namespace {

template <class T>
std::span<T> copy_of(std::span<const T> values, Scratch& kept) {
  const std::span<T> copy = kept.take<T>(values.size());
  std::ranges::copy(values, copy.begin());
  return copy;
}

template <class Keep>
std::span<const Index> those_of(std::span<const Index> numbers, Scratch& kept, Keep keep) {
  const std::span<Index> room = kept.take<Index>(numbers.size());
  return {room.begin(), std::copy_if(numbers.begin(), numbers.end(), room.begin(), keep)};
}

}  // namespace

std::span<const Index> unimputed_items(const Elements& elements, std::span<const Index> items,
                                       Scratch& kept) {
  if (items.empty()) return {};
  return those_of(items, kept, [&](Index item) { return elements.imputed[item].empty(); });
}

const Elements& complete_cases(const Elements& elements, std::span<const Index> unimputed,
                               Memory memory) {
  Scratch& kept = memory.kept;
  const std::span<double> responds = copy_of(elements.responds, kept);
  const std::span<ByFeature> imputed = copy_of(elements.imputed, kept);
  for (const Index item : unimputed) {
    for (const Index k : elements.items[item].recipients) responds[k] = 0;
    imputed[item] = observed_values(elements.items[item], elements.rows, kept);
  }
  const std::span<std::span<const double>> weighted = copy_of(elements.weighted, kept);
  for (std::span<const double>& variable : weighted) {
    const std::span<double> own = copy_of(variable, kept);
    for (std::size_t k = 0; k < own.size(); ++k) own[k] *= responds[k];
    variable = own;
  }
  const std::span<SampledItem> items = copy_of(elements.items, kept);
  for (SampledItem& item : items) {
    const auto stays = [&](Index k) { return responds[k] != 0; };
    const std::span<std::uint8_t> is_blank = kept.filled<std::uint8_t>(elements.size(), 0);
    item = {item.item,
            is_blank,
            those_of(item.donors, kept, stays),
            those_of(item.recipients, kept, stays),
            {}};
    for (const Index k : item.recipients) is_blank[k] = 1;
  }
  Elements& cases = memory.make<Elements>(elements);
  cases.responds = responds;
  cases.all_respond = false;
  cases.weighted = weighted;
  cases.items = items;
  cases.imputed = imputed;
  return cases;
}

}  // namespace jackpot
