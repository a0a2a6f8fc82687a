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

void check_alternatives(const std::vector<ValueType>& alternatives, const Settings& value) {
  std::vector<std::string> faults;
  for (const ValueType& alternative : alternatives) {
    try {
      return alternative.check(value);
    } catch (const InputError& error) {
      faults.emplace_back(error.what());
    }
  }
  value.fail("it has none of the forms that it may take:\n  {}", join(faults, "\n  "));
}

ValueType bounded(ValueType::Kind kind, double least, double most) {
  ValueType type(kind);
  type.least = least;
  type.most = most;
  return type;
}

template <class Change>
ValueType changed(ValueType type, Change change) {
  change(type);
  return type;
}

}  // namespace

ValueType::ValueType() = default;
ValueType::ValueType(Kind own) : kind(own) {}
ValueType ValueType::flag() { return ValueType(Kind::kFlag); }
ValueType ValueType::text() { return ValueType(Kind::kText); }

ValueType ValueType::word(std::vector<std::string> words) {
  return changed(ValueType(Kind::kWord), [&](ValueType& type) { type.words = std::move(words); });
}

ValueType ValueType::whole(double least, double most) { return bounded(Kind::kWhole, least, most); }

ValueType ValueType::number(double least, double most, std::vector<std::string> words) {
  return changed(bounded(Kind::kNumber, least, most),
                 [&](ValueType& type) { type.words = std::move(words); });
}

ValueType ValueType::formula(Reads reads) {
  ValueType type(Kind::kFormula);
  type.names = [](const Settings& value) { return columns_in(parse_formula(value)); };
  type.reads = reads;
  return type;
}

ValueType ValueType::category(Reads reads) {
  ValueType type(Kind::kText);
  type.names = [](const Settings& value) { return std::vector{value.text()}; };
  type.reads = reads;
  return type;
}

ValueType ValueType::list(ValueType item, double shortest, double longest) {
  return changed(bounded(Kind::kList, shortest, longest),
                 [&](ValueType& type) { type.parts.push_back(std::move(item)); });
}

ValueType ValueType::labelled(ValueType value) {
  return changed(ValueType(Kind::kLabelled),
                 [&](ValueType& type) { type.parts.push_back(std::move(value)); });
}

ValueType ValueType::object(std::vector<Option> members) {
  return changed(ValueType(Kind::kObject),
                 [&](ValueType& type) { type.members = std::move(members); });
}

ValueType ValueType::either(std::vector<ValueType> alternatives) {
  return changed(ValueType(Kind::kEither),
                 [&](ValueType& type) { type.parts = std::move(alternatives); });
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
  if (kind == Kind::kList) {
    const std::vector<Settings> items = value.items();
    if (items.size() < least || items.size() > most)
      value.fail("the number of its items must be {}, not {}", describe_range(*this), items.size());
    for (const Settings& item : items) parts[0].check(item);
  }
  if (kind == Kind::kLabelled) {
    for (const std::string& label : value.keys()) parts[0].check(value[label]);
  }
  if (kind == Kind::kObject) check_options(value, members);
  if (kind == Kind::kEither) check_alternatives(parts, value);
  if (kind == Kind::kWhole && least >= 0) {
    value.whole(least, std::isinf(most) ? UINT64_MAX : static_cast<std::uint64_t>(most));
  } else if (kind == Kind::kWhole && value.number() != std::floor(value.number())) {
    value.fail("must be a whole number, not {}", value.number());
  }
  if (kind != Kind::kNumber && kind != Kind::kWhole) return;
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
    if (!entry.has(option.name) && !option.is_required) continue;
    try {
      option.type.check(entry[option.name]);
    } catch (const InputError& error) {
      if (option.values.empty()) throw;
      throw InputError("{}\n  \"{}\": {}", error.what(), option.name, option.values);
    }
  }
}

}  // namespace jackpot
