#include "studies/study/mentions.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/population/categories.hpp"
#include "studies/study/study_file.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {
namespace {

bool has_shape(const ValueType& type, const Settings& value) {
  using enum ValueType::Kind;
  const auto is_missing = [&](const Option& key) {
    return key.is_required && !value.has(key.name);
  };
  switch (type.kind) {
    case kText:
    case kFormula:
      return value.is_text();
    case kWord:
      return value.is_text() && std::ranges::count(type.words, value.text()) > 0;
    case kList:
      return value.is_list();
    case kLabelled:
      return value.is_object();
    case kMethod:
      return value.is_object() && value.has("method");
    case kObject:
      return value.is_object() && std::ranges::none_of(type.members, is_missing);
    case kEither:
      return std::ranges::any_of(type.parts,
                                 [&](const auto& own) { return has_shape(own, value); });
    default:
      return false;
  }
}

/// An option without a type reads columns if it is named like a built-in key that does.
void guess_mentions(const Settings& value, std::string_view key, std::vector<Mention>& found) {
  const auto is_among = [&](std::initializer_list<std::string_view> keys) {
    return std::ranges::count(keys, key) > 0;
  };
  if (value.is_list()) {
    for (const Settings& item : value.items()) guess_mentions(item, key, found);
  } else if (value.is_object()) {
    for (const std::string& member : value.keys()) guess_mentions(value[member], member, found);
  }
  if (!value.is_text()) return;
  const auto reads =
      is_among({"columns", "coordinates"}) ? ValueType::Reads::kFrame : ValueType::Reads::kAnswers;
  if (is_among({"strata", "cluster", "by", "classes", "columns", "order"})) {
    found.push_back({value, reads, {value.text()}});
  } else if (is_among({"size", "variable", "indicator", "probability", "variables", "model",
                       "formula", "target", "balance", "coordinates"})) {
    const std::vector<std::string> names = names_in(value.json());
    found.push_back({value, reads, {names.begin() + 1, names.end()}});
  }
}

void add_mentions(const ValueType& type, const Settings& value, std::vector<Mention>& found) {
  using enum ValueType::Kind;
  if (type.sweeps && value.is_list()) {
    for (const Settings& item : value.items()) add_mentions(type, item, found);
    return;
  }
  if (type.kind == kEither) {
    const auto own =
        std::ranges::find_if(type.parts, [&](const auto& one) { return has_shape(one, value); });
    if (own != type.parts.end()) add_mentions(*own, value, found);
    return;
  }
  // A parameter where none may stand is refused later, and is not called unused before that.
  if (type.kind == kWhole && value.is_text())
    found.push_back({value, ValueType::Reads::kParameter, {value.text()}});
  if (type.kind == kObject ? !value.is_object() : !has_shape(type, value)) return;
  if (type.names != nullptr) found.push_back({value, type.reads, type.names(value)});
  if (type.kind == kList) {
    for (const Settings& item : value.items()) add_mentions(type.parts[0], item, found);
  } else if (type.kind == kLabelled) {
    for (const std::string& label : value.keys()) add_mentions(type.parts[0], value[label], found);
  } else if (type.kind == kMethod && value["method"].is_text()) {
    if (const ValueType* options = type.member(value["method"].text()))
      add_mentions(*options, value, found);
  } else if (type.kind == kObject) {
    for (const Option& option : type.members) {
      if (!value.has(option.name)) continue;
      const Settings own = value[option.name];
      add_mentions(option.type, own, found);
      if (option.type.kind != kAny) continue;
      guess_mentions(own, option.name, found);
      found.push_back({own, ValueType::Reads::kTruth, names_in(own.json()), true});
    }
  }
}

}  // namespace

std::vector<Mention> find_mentions(const ValueType& type, const Settings& value) {
  std::vector<Mention> found;
  add_mentions(type, value, found);
  return found;
}

std::vector<Mention> find_mentions(const ValueType& study_type, const Settings& study,
                                   std::initializer_list<const char*> keys) {
  std::vector<Mention> found;
  for (const char* key : keys) {
    if (study.has(key)) add_mentions(*study_type.member(key), study[key], found);
  }
  return found;
}

std::vector<std::string> names_read(std::span<const Mention> mentions) {
  std::vector<std::string> names;
  for (const Mention& mention : mentions) {
    for (const std::string& name : mention.names) {
      names.push_back(name);
      if (const std::optional<Expression> formula = try_parse(name))
        std::ranges::move(columns_in(*formula), std::back_inserter(names));
    }
  }
  return names;
}

std::vector<std::string> columns_in_use(const Settings& study) {
  std::vector<std::string> columns;
  for (const Mention& mention :
       find_mentions(study_type(), study,
                     {"design", "designs", "samples", "response", "calibration", "procedures",
                      "statistics", "estimators"})) {
    if (mention.is_guess || mention.reads == ValueType::Reads::kParameter) continue;
    columns.insert(columns.end(), mention.names.begin(), mention.names.end());
  }
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

std::vector<std::string> names_in(const Json& settings) {
  std::vector<std::string> names;
  if (settings.is_string()) {
    // The text may be a model, such as y ~ a:b, which parses as a formula once ~ and : are +.
    std::string text = names.emplace_back(settings.get<std::string>());
    for (int attempt = 0; attempt < 2; ++attempt) {
      if (const std::optional<Expression> formula = try_parse(text)) {
        std::ranges::move(columns_in(*formula), std::back_inserter(names));
        break;
      }
      std::ranges::replace_if(
          text, [](char c) { return c == '~' || c == ':'; }, '+');
    }
  }
  if (!settings.is_structured()) return names;
  for (const auto& member : settings.items()) {
    if (settings.is_object()) names.push_back(member.key());
    std::ranges::move(names_in(member.value()), std::back_inserter(names));
  }
  return names;
}

}  // namespace jackpot
