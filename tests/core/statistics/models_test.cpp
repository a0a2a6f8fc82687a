#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "tests/core/statistics/functional_study.hpp"

namespace jackpot::testing {
namespace {

/// Three groups of 4 rows, with 1, 2 and 2 events. All 924 samples of 6 are enumerated.
TEST(Models, SeparationAndSingularityAreCountedWithTheirCause) {
  const TestStudy study(R"json({"design": {"stages": [{"method": "srs", "n": 6}]},
    "statistics": {"m": {"model": "y ~ g", "family": "binomial"}, "mean": "mean(y)",
                   "linear": {"model": "y ~ g"}},
    "estimators": {"jackknife": {"method": "jackknife"}, "again": {"method": "delete-cluster"},
                   "linear": {"method": "linearization"}}})json",
                        "g,y\na,1\na,0\na,0\na,0\nb,1\nb,1\nb,0\nb,0\nc,1\nc,1\nc,0\nc,0\n");
  const TestStudy::Results results = study.run_exact();
  const auto count = [&](const char* measure, const char* estimator, const char* statistic) {
    return results.get(measure, estimator, {{"statistic", statistic}, {"term", "gb"}}).value;
  };
  // A group is missing from 3 C(8, 6) samples. A fit needs one of each response from each group.
  constexpr double kSingular = 3 * 28;
  constexpr double kFitted = 3 * 4 * 4;
  EXPECT_EQ(count("failures-singular", "", "m"), kSingular);
  EXPECT_EQ(count("failures-no-solution", "", "m"), 924 - kSingular - kFitted);
  EXPECT_EQ(count("failures", "", "linear"), kSingular);
  EXPECT_EQ(results.get("failures", "", {{"statistic", "mean"}}).value, 0);
  EXPECT_EQ(count("failures", "linear", "m"), 0);
  for (const char* deleting : {"jackknife", "again"}) {
    EXPECT_EQ(count("failures-no-solution", deleting, "m"), kFitted);
    // Unless there are 2 of each group, one is alone.
    EXPECT_EQ(count("failures-singular", deleting, "linear"), 924 - kSingular - 6 * 6 * 6);
  }
}

/// With one continuous variable, the responses are separated exactly when their ranges do not
/// overlap.
TEST(Models, FailExactlyWhereAContinuousVariableSeparates) {
  const std::vector<double> x = {-40, 0.1, 0.2, 0.2, 0.21, 0.5, 0.9, 3, 50, 1000};
  const std::vector<int> y = {0, 0, 1, 0, 0, 1, 0, 1, 1, 1};
  std::string csv = "x,y\n";
  for (std::size_t k = 0; k < x.size(); ++k) csv += fmt::format("{},{}\n", x[k], y[k]);
  double separated = 0;
  for (unsigned set = 0; set < 1024; ++set) {
    std::array<double, 2> least = {HUGE_VAL, HUGE_VAL};
    std::array<double, 2> most = {-HUGE_VAL, -HUGE_VAL};
    for (std::size_t k = 0; k < x.size(); ++k) {
      if ((set >> k & 1) == 0) continue;
      least[y[k]] = std::min(least[y[k]], x[k]);
      most[y[k]] = std::max(most[y[k]], x[k]);
    }
    if (std::popcount(set) == 5 && (most[0] <= least[1] || most[1] <= least[0])) ++separated;
  }
  const TestStudy study(R"json({"design": {"stages": [{"method": "srs", "n": 5}]},
    "statistics": {"m": {"model": "y ~ x", "family": "binomial"}}})json",
                        csv);
  EXPECT_EQ(study.run_exact().get("failures-no-solution", "", {{"term", "x"}}).value, separated);
}

TEST(Models, KeepTheirDigitsAtAnyScale) {
  const TestStudy study(functional_study(R"json({
    "statistics": {"plain": {"model": "y ~ z", "family": "poisson"},
                   "vast": {"model": "1e12 * y ~ I(z + 1e7) - 1 + 1", "family": "poisson"},
                   "tiny": {"model": "1e-9 * y ~ 0 + I(x^0) + z", "family": "poisson"},
                   "exact": {"model": "3 + 2 * x ~ x + z", "target": {"x": 2.5}}},
    "estimators": {"v": {"method": "jackknife"}, "linear": {"method": "linearization"}}})json"));
  const TestStudy::Results results = study.run();
  for (const char* estimator : {"v", "linear"}) {
    const auto se = [&](const char* statistic, const char* term) {
      return results.get("mean-se", estimator, {{"statistic", statistic}, {"term", term}}).value;
    };
    EXPECT_NEAR(se("vast", "I(z + 10000000)") / se("plain", "z"), 1, 1e-7);
    EXPECT_NEAR(se("tiny", "z") / se("plain", "z"), 1, 1e-9);
    EXPECT_EQ(se("exact", "z"), 0);
  }
  EXPECT_NEAR(results.get("bias", "", {{"statistic", "exact"}, {"term", "x"}}).value, -0.5, 1e-12);
}

TEST(Models, GiveTheSameBytesOnAnyThreads) {
  const TestStudy study(functional_study(R"json({"replicates": 1100,
    "statistics": {"m": {"model": "event ~ z", "family": "binomial", "by": "g"},
                   "q": {"formula": "median(y)", "by": "g", "interval": "woodruff"}},
    "estimators": {"v": {"method": "rao-wu", "resamples": 10, "failed": "drop"}}})json"));
  EXPECT_EQ(study.run(1).bytes, study.run(3).bytes);
}

TEST(Models, RefuseAWrongModelWithTheCause) {
  TestStudy study(functional_study("{}"));
  const auto expect = [&](const char* model, const char* more, const char* cause) {
    study.json["statistics"]["s"] = Json::parse(fmt::format(R"({{"model": "{}"{}}})", model, more));
    EXPECT_THAT(study.refusal(), ::testing::HasSubstr(cause)) << model;
  };
  const char* const binomial = R"(, "family": "binomial")";
  expect("y", "", "statistics.s.model: expected a response, ~ and terms");
  expect("y ~ x +", "", "at character 8 of \"y ~ x +\": expected a variable");
  expect("y ~ x^2", "", "Write a power as I(x^2)");
  expect("y ~ 2 * x", "", "Put arithmetic inside I()");
  expect("y ~ x | g", "", "expected +, -");
  expect("y ~ log(x", "", "expected \",\" or \")\"");
  expect("y ~ .", "", "name the variables");
  expect("y ~ 0", "", "no coefficient");
  expect("y ~ zz", "", "zz");
  expect("y ~ factor(z)", "", "limit of 300 coefficients");
  expect("y ~ I(x > 0)", "", "has one level");
  expect("y ~ x + I(2 * x)", "", "collinear");
  expect("z > 0 ~ z", binomial, "separate the responses");
  expect("y ~ x", binomial, "values from 0 to 1");
  expect("factor(g) ~ x", binomial, "3 level(s), not 2");
  expect("factor(event) ~ x", binomial, "accepted");
  expect("z ~ x", R"(, "family": "poisson")", "values of 0 or more");
  expect("y ~ x", R"(, "family": "logit")", "binomial");
  expect("y ~ x", R"(, "target": 1)", "names the terms");
  expect("y ~ x", R"(, "target": {"z": 1})", "(Intercept)");
  expect("y ~ x", R"(, "interval": "log")", "not for a model");
}

}  // namespace
}  // namespace jackpot::testing
