#pragma once

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "core/population/population.hpp"
#include "tests/support/files.hpp"

namespace jackpot::testing {

/// A population from the settings in `json`, and from a file "f.csv" with these bytes unless the
/// settings name another source.
class Frame {
 public:
  Frame(std::string_view bytes, const std::vector<std::string>& in_use,
        std::string_view json = "{}")
      : json_(complete(Json::parse(json))),
        population_(Settings(json_, "study.json", "population"),
                    {folder_.write("f.csv", bytes).parent_path(),
                     source_path("configs/populations"), source_path("tests/fixtures/populations")},
                    in_use) {}

  const Population* operator->() const { return &population_; }

  std::vector<double> values(std::string_view formula) const {
    return population_.evaluate(parse_expression(formula, "use"), "use");
  }

  double total(std::string_view formula) const {
    double sum = 0;
    for (const double value : values(formula)) sum += value;
    return sum;
  }

  /// Each row's category.
  std::vector<std::string> labels(const std::string& column) const {
    const Categories categories = population_.categories(column, "use");
    std::vector<std::string> labels;
    labels.reserve(categories.codes.size());
    for (const Index code : categories.codes) labels.push_back(categories.labels[code]);
    return labels;
  }

  std::string warnings() const { return join(population_.warnings(), "\n"); }

 private:
  static Json complete(Json json) {
    if (!json.contains("file") && !json.contains("generate")) json["file"] = "f.csv";
    return json;
  }

  TemporaryFolder folder_;
  Json json_;
  Population population_;
};

/// Why the formula cannot be evaluated on such a frame, or "accepted".
inline std::string objection(std::string_view bytes, std::string_view formula,
                             std::string_view json = "{}") {
  return refusal(
      [&] { Frame(bytes, columns_in(parse_expression(formula, "use")), json).values(formula); });
}

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

}  // namespace jackpot::testing
