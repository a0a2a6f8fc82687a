#pragma once

// What the tests of the approximations and the resampling methods share.

#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/study.hpp"

namespace jackpot::testing::rivals {

using ::testing::HasSubstr;

inline constexpr const char* kTotal = "total(y)";
inline constexpr const char* kRatio = "total(y) / total(x)";

/// A study of one statistic, with no estimators yet.
inline TestStudy study_of(const std::string& design, const char* statistic = kTotal,
                          const std::string& csv = reference_frame()) {
  Json json;
  json["design"] = Json::parse(design);
  json["statistics"]["s"] = statistic;
  return TestStudy(json, csv);
}

/// `options` are the JSON members after "method", such as "fpc": true.
inline Json entry(const std::string& method, const std::string& options = "") {
  return Json::parse(
      fmt::format(R"({{"method": "{}"{}{}}})", method, options.empty() ? "" : ",", options));
}

inline double variance_of(TestStudy& study, const Json& estimator, const std::vector<Index>& rows) {
  study.json["estimators"] = {{"v", estimator}};
  return study.estimate(rows).variance.at("v");
}

inline std::string refusal_of(const std::string& design, const Json& estimator) {
  TestStudy study = study_of(design);
  study.json["estimators"] = {{"v", estimator}};
  return study.refusal();
}

/// Checks the limit of a bootstrap's variance for one sample against a value whose own error is
/// `se`. It is a t test on 24 independent runs, with under 1 false alarm in 100,000, and it must be
/// sharp enough to see an error of 4%.
inline void expect_limit(TestStudy& study, Json estimator, const std::vector<Index>& rows,
                         double expected, double se = 0) {
  constexpr int kRuns = 24;
  SCOPED_TRACE(estimator.dump());
  study.json["estimators"] = Json::object();
  for (int run = 0; run < kRuns; ++run) {
    estimator["resamples"] = 10'000 + run;
    study.json["estimators"][std::to_string(run)] = estimator;
  }
  double total = 0;
  double squares = 0;
  for (const auto& [label, variance] : study.estimate(rows).variance) {
    total += variance - expected;
    squares += (variance - expected) * (variance - expected);
  }
  const double spread = std::max(0.0, squares - total * total / kRuns) / (kRuns - 1);
  const double bound = 5.7 * std::sqrt(spread / kRuns + se * se) + 1e-9 * expected;
  EXPECT_NEAR(expected + total / kRuns, expected, bound);
  EXPECT_LT(bound, 0.04 * expected);
}

/// 14 rows with probabilities proportional to size; row 16 is certain.
inline constexpr const char* kUnequal =
    R"({"stages": [{"method": "sampford", "size": "size", "n": 14}]})";
inline const std::vector<Index> kUnequalRows = {5,   16,  29,  47,  83,  114, 137,
                                                158, 170, 199, 211, 236, 244, 270};

/// 5 of the first 10 clusters, then 3 rows of each.
inline TestStudy two_stage_study(const char* statistic) {
  Json json = Json::parse(R"({"population": {"where": "cluster <= 10"}, "design": {"stages": [
      {"cluster": "cluster", "method": "srs", "n": 5}, {"method": "srs", "n": 3}]}})");
  json["statistics"]["s"] = statistic;
  return TestStudy(json, reference_frame());
}
inline const std::vector<Index> kTwoStageRows = {1,  2,  4,  11, 12, 14, 16, 17,
                                                 19, 31, 32, 34, 44, 45, 47};

/// 2 strata of 4 districts, each of 3 or 4 blocks of 2 to 4 rows.
inline std::string nested_frame() {
  std::string csv = "stratum,district,block,size,y\n";
  Stream stream(7);
  for (int district = 0, block = 0; district < 8; ++district) {
    for (int b = 0; b < 3 + district % 2; ++b, ++block) {
      for (int row = 0; row < 2 + block % 3; ++row) {
        csv += fmt::format("{},{},{},{},{}\n", district / 4, district, block, 1 + stream.below(4),
                           static_cast<int>(stream.below(21)) - 10);
      }
    }
  }
  return csv;
}

inline constexpr const char* kThreeStages = R"({"strata": "stratum", "stages": [
    {"cluster": "district", "method": "srs", "n": 3}, {"cluster": "block", "method": "srs", "n": 2},
    {"method": "srs", "n": 2}]})";

}  // namespace jackpot::testing::rivals
