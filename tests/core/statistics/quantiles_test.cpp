#include <gmock/gmock.h>

#include "tests/core/statistics/functional_study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

/// The statistic's estimate from the first `count` rows, of 21 with equal weights.
double estimate_from_first(const char* formula, Index count) {
  std::string csv = "y\n5\n1\n3\n3\n9\n3\n20\n7\n2\n11\n";
  for (int row = 0; row < 11; ++row) csv += "4\n";
  TestStudy study(R"({"design": {"stages": [{"method": "srs"}]}})", csv);
  study.json["design"]["stages"][0]["n"] = count;
  study.json["statistics"]["s"] = formula;
  std::vector<Index> rows(count);
  for (Index k = 0; k < count; ++k) rows[k] = k + 1;
  return study.estimate(rows).estimate;
}

TEST(Quantiles, FollowTheirDefinitionsAtTiesAndExactShares) {
  // In order: 1 2 3 3 3 5 7 9 11 20, each with the weight 2.1, which no double holds.
  EXPECT_EQ(estimate_from_first("median(y)", 10), 3);
  EXPECT_EQ(estimate_from_first("quantile(y, 0.501)", 10), 5);
  EXPECT_EQ(estimate_from_first("quantile(y, 0.7) - quantile(y, 1 / 10)", 10), 6);
  EXPECT_EQ(estimate_from_first("median(-y)", 10), -5);
  EXPECT_NEAR(estimate_from_first("poverty_rate(y, 1)", 10), 0.2, 1e-15);
  EXPECT_NEAR(estimate_from_first("quintile_ratio(y)", 10), 31.0 / 3, 1e-14);
  // Of 5, 1, 3 and 3, the six distances add up to 12.
  EXPECT_NEAR(estimate_from_first("gini(y)", 4), 12.0 / (4 * 12), 1e-15);
}

/// The jackknife's estimate of a median's variance tends to a random multiple of the truth, with
/// mean 2 and relative RMSE about 460%. The others' errors shrink. All bounds are more than 4
/// Monte-Carlo errors from the expected values: a false alarm is rarer than 1 in 1,000.
TEST(Quantiles, TheJackknifeFailsForAMedianAndTheBootstrapDoesNot) {
  const TestStudy study(functional_study(R"json({
    "population": {"generate": {"rows": 40000}},
    "design": {"stages": [{"method": "srs", "n": [40, 320]}]}, "replicates": 1000,
    "statistics": {"median": "median(y)"},
    "estimators": {"jackknife": {"method": "jackknife"}, "linear": {"method": "with-replacement"},
                   "bootstrap": {"method": "rao-wu", "resamples": 96}}})json"));
  EXPECT_THAT(study.warnings(),
              HasSubstr("estimators.jackknife: statistic \"median\": a jackknife"));
  EXPECT_THAT(study.warnings(), Not(HasSubstr("estimators.bootstrap")));
  const TestStudy::Results results = study.run();
  const auto at = [&](const char* n, const char* measure, const char* estimator) {
    return results.get(measure, estimator, {{"stage1.n", n}}).value;
  };
  EXPECT_GT(at("320", "rrmse", "jackknife"), 180);
  EXPECT_LT(at("320", "coverage", "jackknife"), 80);
  for (const char* consistent : {"bootstrap", "linear"}) {
    EXPECT_LT(at("320", "rrmse", consistent), 65) << consistent;
    EXPECT_LT(at("320", "rrmse", consistent), at("40", "rrmse", consistent)) << consistent;
    EXPECT_NEAR(at("320", "coverage", consistent), 94.5, 4) << consistent;
  }
}

/// The Monte-Carlo error of each relative bias is about 3.3%; false alarms are about 1 in 1,000.
TEST(Quantiles, LinearisationTracksTheIndicatorsVariancesUnderCalibration) {
  const TestStudy study(functional_study(R"json({
    "population": {"generate": {"rows": 20000}}, "replicates": 2000,
    "design": {"stages": [{"method": "pareto", "size": "x", "n": 400}]},
    "calibration": {"variables": ["1", "x"]},
    "statistics": {"poverty": "poverty_rate(y, 0.6)", "ratio": "quintile_ratio(y)",
                   "gini": "gini(y)", "range": "quantile(y, 0.75) - quantile(y, 0.25)"},
    "estimators": {"v": {"method": "hajek"}}})json"));
  const TestStudy::Results results = study.run();
  for (const char* statistic : {"poverty", "ratio", "gini", "range"})
    EXPECT_NEAR(results.get("rb", "v", {{"statistic", statistic}}).value, 0, 20) << statistic;
}

TEST(Quantiles, RefuseWhatHasNoMeaningAndWarnOfTies) {
  TestStudy study(functional_study("{}"));
  const auto refusal = [&](const char* statistic) {
    study.json["statistics"]["s"] = Json::parse(statistic);
    return study.refusal();
  };
  EXPECT_THAT(refusal(R"j("quantile(y, 50)")j"), HasSubstr("one number between 0 and 1; found 50"));
  EXPECT_THAT(refusal(R"j("quantile(y, x / 4)")j"), HasSubstr("must be one number"));
  EXPECT_THAT(refusal(R"j("poverty_rate(y)")j"), HasSubstr("takes 2 argument(s), not 1"));
  EXPECT_THAT(refusal(R"j("mean(y < median(y))")j"), HasSubstr("values of a row"));
  EXPECT_THAT(refusal(R"j("median(y * weight())")j"), HasSubstr("cannot take weight()"));
  EXPECT_THAT(refusal(R"j("medain(y)")j"), HasSubstr("median"));
  EXPECT_THAT(refusal(R"j("quintile_ratio(event)")j"), HasSubstr("no finite value"));
  EXPECT_EQ(refusal(R"j("median(g)")j"), "accepted");
  EXPECT_THAT(study.warnings(), HasSubstr("% of the population are tied at a quantile of g"));
}

}  // namespace
}  // namespace jackpot::testing
