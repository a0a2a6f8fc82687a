#include "core/base/settings.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

namespace jackpot {

Settings::Settings(const Json& value, std::string file, std::string path)
    : value_(&value), file_(std::move(file)), path_(std::move(path)) {}

std::string Settings::place() const { return path_.empty() ? file_ : file_ + ": " + path_; }

Settings Settings::judging_fit() const {
  Settings judge = *this;
  judge.judges_fit_ = true;
  return judge;
}

void Settings::refuse(std::string_view cause) const {
  if (judges_fit_) throw Misfit(place(), cause);
  throw InputError("{}: {}", place(), cause);
}

bool Settings::is_object() const { return value_->is_object(); }
bool Settings::is_list() const { return value_->is_array(); }
bool Settings::is_text() const { return value_->is_string(); }
bool Settings::is_number() const { return value_->is_number(); }

void Settings::expected(std::string_view kind) const {
  constexpr std::size_t kShown = 60;
  const std::string found = value_->dump(-1, ' ', true);
  throw InputError("{}: expected {}, found {}{}", place(), kind, found.substr(0, kShown),
                   found.size() > kShown ? "..." : "");
}

void Settings::allow(const std::vector<std::string>& valid) const {
  for (const std::string& key : keys()) {
    if (std::ranges::find(valid, key) == valid.end()) {
      throw InputError("{}: unknown key \"{}\". {}", place(), key, suggestion(key, valid));
    }
  }
}

bool Settings::has(std::string_view key) const { return value_->contains(std::string(key)); }

Settings Settings::operator[](std::string_view key) const {
  if (!is_object()) expected("an object");
  if (!has(key)) throw InputError("{}: the key \"{}\" is required", place(), key);
  return {value_->at(std::string(key)), file_,
          fmt::format("{}{}{}", path_, path_.empty() ? "" : ".", key)};
}

std::vector<std::string> Settings::keys() const {
  if (!is_object()) expected("an object");
  std::vector<std::string> keys;
  for (const auto& member : value_->items()) keys.push_back(member.key());
  return keys;
}

std::vector<Settings> Settings::items() const {
  if (!is_list()) expected("a list");
  std::vector<Settings> items;
  for (const Json& item : *value_) {
    items.emplace_back(item, file_, fmt::format("{}[{}]", path_, items.size()));
  }
  return items;
}

std::string Settings::text() const {
  if (!is_text()) expected("text in quotes");
  return value_->get<std::string>();
}

double Settings::number() const {
  if (!is_number()) expected("a number");
  return value_->get<double>();
}

bool Settings::flag() const {
  if (!value_->is_boolean()) expected("true or false");
  return value_->get<bool>();
}

std::uint64_t Settings::whole(std::uint64_t least, std::uint64_t most) const {
  const double real = is_number() ? number() : -1;
  if (value_->is_number_unsigned() || (real >= 0 && real < 0x1p63 && real == std::floor(real))) {
    const auto value = value_->get<std::uint64_t>();
    if (value >= least && value <= most) return value;
  }
  expected(most == UINT64_MAX ? fmt::format("a whole number, {} or more", least)
                              : fmt::format("a whole number from {} to {}", least, most));
}

std::string Settings::choice(const std::vector<std::string>& valid) const {
  std::string word = text();
  if (std::ranges::find(valid, word) == valid.end()) {
    fail("unknown choice \"{}\". {}", word, suggestion(word, valid));
  }
  return word;
}

std::string Settings::text(std::string_view key, std::string_view fallback) const {
  return has(key) ? (*this)[key].text() : std::string(fallback);
}

double Settings::number(std::string_view key, double fallback) const {
  return has(key) ? (*this)[key].number() : fallback;
}

bool Settings::flag(std::string_view key, bool fallback) const {
  return has(key) ? (*this)[key].flag() : fallback;
}

std::string Settings::choice(std::string_view key, const std::vector<std::string>& valid) const {
  return has(key) ? (*this)[key].choice(valid) : valid.front();
}

std::vector<std::string> Settings::texts() const {
  std::vector<std::string> texts;
  for (const Settings& item : items()) texts.push_back(item.text());
  return texts;
}

}  // namespace jackpot
