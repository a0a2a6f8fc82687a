#include "core/support/value_type.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace jackpot {

void ValueType::check(const Settings& value) const {
  if (kind == Kind::kFlag) value.flag();
  if (kind == Kind::kCategory) value.text();
  if (kind == Kind::kWord) value.choice(words);
  if (kind == Kind::kWhole)
    value.whole(least, std::isinf(most) ? UINT64_MAX : static_cast<std::uint64_t>(most));
  if (kind != Kind::kNumber) return;
  if (value.is_text() && std::ranges::count(words, value.text()) > 0) return;
  const double found = value.is_number() ? value.number() : NAN;
  if (found >= least && found <= most && found != excluded) return;
  std::string wanted =
      fmt::format(fmt::runtime(excluded == least ? "above {}" : "{} or more"), least);
  if (!std::isinf(most))
    wanted += fmt::format(" and {} {}", excluded == most ? "below" : "at most", most);
  for (const std::string& word : words) wanted += fmt::format(", or \"{}\"", word);
  value.fail("must be {}{}, not {}", value.is_number() ? "" : "a number, ", wanted,
             value.json().dump(-1, ' ', true).substr(0, 60));
}

}  // namespace jackpot
