#include "studies/scripts/label_list.hpp"

#include <algorithm>
#include <cmath>

#include "core/population/text/encoding.hpp"
#include "core/population/text/numbers.hpp"

namespace jackpot {
namespace {

/// The same for all spellings of an interaction's level, such as "b.FALSE", "b.0" and "b:False".
std::string plain_spelling(const std::string& text) {
  std::string joined;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find_first_of(":.", start), text.size());
    const std::string part = text.substr(start, end - start);
    joined += part == "True" || part == "TRUE"     ? "1"
              : part == "False" || part == "FALSE" ? "0"
                                                   : part;
    joined += '.';
    start = end + 1;
  }
  return joined;
}

}  // namespace

LabelList::LabelList(const std::vector<std::string>& labels) {
  for (const std::string& label : labels) add(label);
}

void LabelList::add(const std::string& label) {
  if (label.empty() || !by_text_.try_emplace(label, size()).second) return;
  if (const double value = read_number(label, '.'); !std::isnan(value)) {
    const auto [known, is_new] = by_value_.try_emplace(value, size());
    if (!is_new) known->second.reset();
  }
  if (const auto [known, is_new] = by_spelling_.try_emplace(plain_spelling(label), size()); !is_new)
    known->second.reset();
  labels_.push_back(label);
}

std::optional<std::size_t> LabelList::find(const std::string& text) const {
  auto found = by_text_.find(text);
  if (found == by_text_.end()) found = by_text_.find(composed(trim(text)));
  if (found != by_text_.end()) return found->second;
  if (const auto alike = by_spelling_.find(plain_spelling(text)); alike != by_spelling_.end())
    return alike->second;
  const double value = read_number(text, '.');
  const auto same = std::isnan(value) ? by_value_.end() : by_value_.find(value);
  return same == by_value_.end() ? std::nullopt : same->second;
}

}  // namespace jackpot
