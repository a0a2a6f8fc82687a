#include "core/base/options/option.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/base/expression/setting.hpp"

namespace jackpot {
namespace {

/// As in "above 0 and at most 1". Empty for any number.
std::string describe_range(const ValueType& type) {
  std::vector<std::string> bounds;
  if (!std::isinf(type.least))
    bounds.push_back(fmt::format(
        fmt::runtime(type.excluded == type.least ? "above {}" : "{} or more"), type.least));
  if (!std::isinf(type.most))
    bounds.push_back(
        fmt::format("{} {}", type.excluded == type.most ? "below" : "at most", type.most));
  std::string range = join(bounds, " and ");
  for (const std::string& word : type.words) range += fmt::format(", or \"{}\"", word);
  return range;
}

template <class Change>
ValueType changed(ValueType type, Change change) {
  change(type);
  return type;
}

}  // namespace

ValueType ValueType::formula(Reads reads) {
  return {.kind = Kind::kFormula,
          .names = [](const Settings& value) { return columns_in(parse_formula(value)); },
          .reads = reads};
}

ValueType ValueType::category(Reads reads) {
  return {.kind = Kind::kText,
          .names = [](const Settings& value) { return std::vector{value.text()}; },
          .reads = reads};
}

ValueType ValueType::list(ValueType item, double shortest, double longest) {
  return {.kind = Kind::kList, .least = shortest, .most = longest, .parts = {std::move(item)}};
}

ValueType ValueType::labelled(ValueType value) {
  return {.kind = Kind::kLabelled, .parts = {std::move(value)}};
}

ValueType ValueType::object(std::vector<Option> members) {
  return {.kind = Kind::kObject, .members = std::move(members)};
}

ValueType ValueType::either(std::vector<ValueType> alternatives) {
  return {.kind = Kind::kEither, .parts = std::move(alternatives)};
}

ValueType ValueType::but_not(double bound) const {
  return changed(*this, [&](ValueType& type) { type.excluded = bound; });
}

ValueType ValueType::one_of(const std::string& key, const std::string& other) const {
  return with_rules(
      fmt::format(R"({{"oneOf": [{{"required": ["{}"]}}, {{"required": ["{}"]}}]}})", key, other));
}

ValueType ValueType::swept() const {
  return changed(*this, [](ValueType& type) { type.sweeps = true; });
}

ValueType ValueType::without_default() const {
  return changed(*this, [](ValueType& type) { type.has_default = false; });
}

ValueType ValueType::named(std::string name) const {
  return changed(*this, [&](ValueType& type) { type.definition = std::move(name); });
}

ValueType ValueType::with_rules(std::string json) const {
  return changed(*this, [&](ValueType& type) { type.rules.push_back(std::move(json)); });
}

std::vector<std::string> ValueType::keys() const {
  std::vector<std::string> found(members.size());
  std::ranges::transform(members, found.begin(), &Option::name);
  return found;
}

const ValueType* ValueType::member(std::string_view key) const {
  const auto found = std::ranges::find(members, key, &Option::name);
  return found == members.end() ? nullptr : &found->type;
}

std::string ValueType::describe() const {
  if (kind == Kind::kFlag) return "true or false";
  if (kind == Kind::kWhole || kind == Kind::kNumber) return describe_range(*this);
  std::string choices;
  for (std::size_t i = 0; i < words.size(); ++i) {
    choices += i == 0 ? "" : i + 1 < words.size() ? ", " : " or ";
    choices += words[i] + (i == 0 && has_default ? " (default)" : "");
  }
  return choices;
}

void ValueType::check(const Settings& value) const {
  if (kind == Kind::kFlag) value.flag();
  if (kind == Kind::kText || (kind == Kind::kFormula && !value.is_number())) value.text();
  if (kind == Kind::kWord) value.choice(words);
  if (kind == Kind::kWhole)
    value.whole(least, std::isinf(most) ? UINT64_MAX : static_cast<std::uint64_t>(most));
  if (kind == Kind::kList) {
    for (const Settings& item : value.items()) parts[0].check(item);
  }
  if (kind != Kind::kNumber) return;
  if (value.is_text() && std::ranges::count(words, value.text()) > 0) return;
  const std::string range = describe_range(*this);
  const double found = value.is_number() || range.empty() ? value.number() : NAN;
  if (found >= least && found <= most && found != excluded) return;
  value.fail("must be {}{}, not {}", value.is_number() ? "" : "a number, ", range,
             value.json().dump(-1, ' ', true).substr(0, 60));
}

std::string Option::help() const {
  const std::string described = type.describe();
  return values + (values.empty() || described.empty() ? "" : "; ") + described;
}

void check_options(const Settings& entry, const std::vector<Option>& options,
                   std::vector<std::string> other_keys) {
  for (const Option& option : options) other_keys.push_back(option.name);
  entry.allow(other_keys);
  for (const Option& option : options) {
    if (!entry.has(option.name)) continue;
    try {
      option.type.check(entry[option.name]);
    } catch (const InputError& error) {
      throw InputError("{}\n  \"{}\": {}", error.what(), option.name, option.values);
    }
  }
}

}  // namespace jackpot
