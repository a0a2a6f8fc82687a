#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "core/support/settings.hpp"

namespace jackpot {

/// The scenarios of a study: the product of the lists in its `design` and `response`. The first
/// list in the file changes slowest.
class Sweep {
 public:
  static constexpr std::size_t kMostScenarios = 10'000;

  explicit Sweep(const Settings& study);

  std::size_t size() const { return size_; }
  /// The results' column for each list, such as "stage2.n" or "response.probability".
  std::vector<std::string> columns() const;
  /// A scenario's value in each column.
  std::vector<std::string> values(std::size_t scenario) const;
  /// The study's `design` and `response` with one value in place of each list.
  Json resolve(std::size_t scenario) const;

 private:
  struct Axis {
    Json::json_pointer place;
    std::string column;
  };

  void find_lists(const Settings& setting, const Json::json_pointer& place,
                  const std::string& column);

  Json swept_ = Json::object();
  std::vector<Axis> axes_;
  std::size_t size_ = 1;
};

/// Text that is the same for settings that differ only in key order or in 2 against 2.0.
std::string canonical_text(const Json& settings);

}  // namespace jackpot
