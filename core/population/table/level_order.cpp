#include "core/population/table/level_order.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <unordered_map>

#include "core/population/table/column.hpp"

namespace jackpot {
namespace {

/// Sorts as text does, but with "2" before "10" wherever digits stand.
std::string with_even_digits(const std::string& label) {
  constexpr std::size_t kWidth = 20;
  std::string key;
  for (std::size_t i = 0; i < label.size();) {
    const std::size_t digits = std::min(label.find_first_not_of("0123456789", i), label.size()) - i;
    if (digits > 0 && digits < kWidth) key.append(kWidth - digits, '0');
    key.append(label, i, std::max<std::size_t>(digits, 1));
    i += std::max<std::size_t>(digits, 1);
  }
  return key;
}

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

template <class Key>
std::vector<Index> ranks_of_keys(const std::vector<Key>& keys) {
  std::vector<Index> sorted(keys.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::stable_sort(sorted, [&](Index a, Index b) { return keys[a] < keys[b]; });
  std::vector<Index> ranks(keys.size());
  for (Index rank = 0; rank < ranks.size(); ++rank) ranks[sorted[rank]] = rank;
  return ranks;
}

}  // namespace

std::shared_ptr<const LevelOrder> LevelOrder::of(Source source,
                                                 const std::vector<std::string>& labels) {
  LabelledColumn distinct;
  for (const std::string& label : labels) distinct.add(label);
  return std::make_shared<const LevelOrder>(
      LevelOrder{source, std::move(distinct).finish().labels});
}

std::vector<Index> rank_labels(const std::vector<std::string>& labels, const LevelOrder* order) {
  std::unordered_map<std::string_view, std::size_t> listed;
  for (std::size_t i = 0; order != nullptr && i < order->labels.size(); ++i)
    listed.emplace(order->labels[i], i);
  std::vector<std::tuple<std::size_t, double, std::string>> keys;
  keys.reserve(labels.size());
  for (const std::string& label : labels) {
    const auto found = listed.find(label);
    const double number = read_plain_number(label);
    keys.emplace_back(found == listed.end() ? SIZE_MAX : found->second,
                      std::isnan(number) ? HUGE_VAL : number, with_even_digits(label));
  }
  return ranks_of_keys(keys);
}

std::vector<Index> rank_alphabetically(const std::vector<std::string>& labels) {
  std::vector<std::string> keys(labels.size());
  std::ranges::transform(labels, keys.begin(), alphabetical_key);
  return ranks_of_keys(keys);
}

std::vector<std::string> in_rank_order(std::vector<std::string> labels,
                                       const std::vector<Index>& ranks) {
  std::vector<std::string> sorted(labels.size());
  for (std::size_t i = 0; i < labels.size(); ++i) sorted[ranks[i]] = std::move(labels[i]);
  return sorted;
}

}  // namespace jackpot
