#include <gtest/gtest.h>

#include <algorithm>

#include "studies/input/json_file.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

const Json& reference_cases() {
  static const Json cases = [] {
    Json all = read_json_file(source_path("tests/fixtures/reference/cases.json"));
    all.update(read_json_file(source_path("tests/fixtures/survey/cases.json")));
    return all;
  }();
  return cases;
}

class ReferenceCase : public ::testing::TestWithParam<std::string> {};

TEST_P(ReferenceCase, GivesTheValuesOfR) {
  const Json& expected = reference_cases()[GetParam()];
  const double tolerance = expected["tolerance"];
  const auto found = TestStudy(expected["config"], reference_frame()).estimate(expected["rows"]);
  EXPECT_NEAR(found.estimate / expected["estimate"].get<double>(), 1, tolerance);
  ASSERT_EQ(found.variance.size(), expected["variance"].size());
  for (const auto& [label, variance] : found.variance) {
    EXPECT_NEAR(variance / expected["variance"][label].get<double>(), 1, tolerance) << label;
  }
}

INSTANTIATE_TEST_SUITE_P(Estimators, ReferenceCase,
                         ::testing::ValuesIn(Settings(reference_cases(), "cases.json").keys()),
                         [](const auto& test) {
                           std::string name = test.param;
                           std::ranges::replace(name, '-', '_');
                           return name;
                         });

}  // namespace
}  // namespace jackpot::testing
