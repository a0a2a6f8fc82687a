#pragma once

#include <cstdint>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"

namespace jackpot {

using Json = nlohmann::ordered_json;

/// A value in a study file that knows its place, so that every complaint can name it.
/// A view: the JSON must outlive it. Accessors throw InputError on a wrong type or range.
class Settings {
 public:
  Settings(const Json& value, std::string file, std::string path = "");

  /// For example "study.json: design.stages[0].n".
  std::string place() const;
  const std::string& file() const { return file_; }
  const Json& json() const { return *value_; }

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    refuse(fmt::format(format, std::forward<Args>(args)...));
  }
  /// A copy whose fail() throws a Misfit. A wrong type, and fail() on one of its members, still
  /// throw a plain InputError.
  Settings judging_fit() const;

  bool is_object() const;
  bool is_list() const;
  bool is_text() const;
  bool is_number() const;

  /// Requires an object with no key outside `valid`; names the nearest valid key otherwise.
  void allow(const std::vector<std::string>& valid) const;
  bool has(std::string_view key) const;
  /// A required member.
  Settings operator[](std::string_view key) const;
  /// An object's keys, in the file's order.
  std::vector<std::string> keys() const;
  std::vector<Settings> items() const;
  /// A list of texts.
  std::vector<std::string> texts() const;

  std::string text() const;
  double number() const;
  bool flag() const;
  /// A whole number in [least, most]; 1e6 is accepted.
  std::uint64_t whole(std::uint64_t least = 0, std::uint64_t most = UINT64_MAX) const;
  std::string choice(const std::vector<std::string>& valid) const;

  /// Optional members. An absent key gives `fallback`, or the first of `valid`.
  std::string text(std::string_view key, std::string_view fallback) const;
  double number(std::string_view key, double fallback) const;
  bool flag(std::string_view key, bool fallback) const;
  std::string choice(std::string_view key, const std::vector<std::string>& valid) const;

 private:
  [[noreturn]] void refuse(std::string_view cause) const;
  [[noreturn]] void expected(std::string_view kind) const;

  const Json* value_;
  std::string file_;
  std::string path_;
  bool judges_fit_ = false;
};

}  // namespace jackpot
