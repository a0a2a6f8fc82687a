#include "studies/scripts/label_list.hpp"

#include <cmath>

#include "core/population/text/encoding.hpp"
#include "core/population/text/numbers.hpp"

namespace jackpot {

LabelList::LabelList(const std::vector<std::string>& labels) {
  for (const std::string& label : labels) add(label);
}

void LabelList::add(const std::string& label) {
  if (label.empty() || !by_text_.try_emplace(label, size()).second) return;
  if (const double value = read_number(label, '.'); !std::isnan(value)) {
    const auto [known, is_new] = by_value_.try_emplace(value, size());
    if (!is_new) known->second.reset();
  }
  labels_.push_back(label);
}

std::optional<std::size_t> LabelList::find(const std::string& text) const {
  auto found = by_text_.find(text);
  if (found == by_text_.end()) found = by_text_.find(composed(trim(text)));
  if (found != by_text_.end()) return found->second;
  const double value = read_number(text, '.');
  const auto same = std::isnan(value) ? by_value_.end() : by_value_.find(value);
  return same == by_value_.end() ? std::nullopt : same->second;
}

}  // namespace jackpot
