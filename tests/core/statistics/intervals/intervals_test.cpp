#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "core/estimators/resampling/resample_limits.hpp"
#include "core/estimators/resampling/resamples.hpp"
#include "core/statistics/intervals/limits.hpp"
#include "tests/core/statistics/functional_study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

TEST(Intervals, KeepToTheRangeAtItsEnds) {
  const Limits wilson = wilson_limits(0, 0, 2, 16);
  EXPECT_EQ(wilson.lower, 0);
  EXPECT_DOUBLE_EQ(wilson.upper, 4.0 / 20);
  const Limits exact = korn_graubard_limits(1, 0, 0.95, 10, 1);
  EXPECT_NEAR(exact.lower, std::pow(0.025, 0.1), 1e-13);
  EXPECT_EQ(exact.upper, 1);
  EXPECT_DOUBLE_EQ(korn_graubard_limits(0.3, 0, 0.95, 10, 1).upper, 0.3);
  EXPECT_EQ(logit_limits(0, 0, 2).upper, 0);
  EXPECT_EQ(logit_limits(1e-300, 1, 2).upper, 1);
  EXPECT_TRUE(std::isnan(logit_limits(1.01, 0.1, 2).upper));
  EXPECT_TRUE(std::isnan(log_limits(-1, 0.1, 2).upper));
}

TEST(Intervals, TheBasicIntervalReflectsThePercentileOne) {
  std::vector<double> changes(39);
  std::iota(changes.rbegin(), changes.rend(), -8);
  const Limits percentile = percentile_limits(100, changes, 0.05);
  const Limits basic = pivot_limits(100, 1, changes, 0.05);
  EXPECT_NEAR(percentile.lower, 93, 1e-12);
  EXPECT_NEAR(percentile.upper, 129, 1e-12);
  EXPECT_NEAR(basic.lower, 71, 1e-12);
  EXPECT_NEAR(basic.upper, 107, 1e-12);
}

/// All samples of 5 from 12 rows with 2 events: the number sampled is hypergeometric.
TEST(Intervals, CoverageAndWidthAreThoseOfTheStatisticsOwnInterval) {
  const TestStudy study(R"json({"design": {"stages": [{"method": "srs", "n": 5}]},
    "statistics": {"wald": "mean(y)", "wilson": {"formula": "mean(y)", "interval": "wilson"}},
    "estimators": {"v": {"method": "with-replacement"}}})json",
                        "y\n1\n1\n0\n0\n0\n0\n0\n0\n0\n0\n0\n0\n");
  const TestStudy::Results results = study.run_exact();
  const std::array<double, 3> chances = {252.0 / 792, 420.0 / 792, 120.0 / 792};
  constexpr double kZ = 1.959963984540054;
  double width = 0;
  for (int events = 0; events < 3; ++events) {
    const double p = events / 5.0;
    const double n = events == 0 ? 5 : 4;
    width += chances[events] * 2 * kZ * std::sqrt(n * p * (1 - p) + kZ * kZ / 4) / (n + kZ * kZ);
  }
  const auto of = [&](const char* measure, const char* statistic) {
    return results.get(measure, "v", {{"statistic", statistic}}).value;
  };
  EXPECT_NEAR(of("width", "wilson"), width, 1e-12);
  EXPECT_NEAR(of("coverage", "wilson"), 100, 1e-10);
  EXPECT_NEAR(of("coverage", "wald"), 100 * (1 - chances[0]), 1e-10);
  EXPECT_EQ(of("rb", "wilson"), of("rb", "wald"));
}

/// A resample of Rao and Wu is a sample of n - 1 with replacement, so its mean has s^2 / (n - 1).
TEST(Intervals, AResamplesScaleIsItsTextbookStandardError) {
  const std::vector<double> counts = {2, 0, 1, 0, 3, 0, 1, 0};
  for (const char* statistic : {R"j("mean(y)")j", R"({"model": "y ~ 1"})"}) {
    TestStudy file(functional_study(R"({"design": {"stages": [{"method": "srs", "n": 8}]}})"));
    file.json["statistics"]["s"] = Json::parse(statistic);
    Study study(file.request());
    const auto scenario = study.scenario(0);
    Batch batch;
    batch.draw(scenario->plan, 0);
    const Sample& sample = batch.sample(0);
    const std::vector<double> y = study.population().evaluate(parse_expression("y", ""), "");
    const auto standard_error = [&](const std::vector<double>& copies, double n) {
      double sum = 0;
      double squares = 0;
      for (std::size_t k = 0; k < copies.size(); ++k) {
        const double value = y[scenario->plan.design.rows[sample.stages[0].units[k]]];
        sum += copies[k] * value;
        squares += copies[k] * value * value;
      }
      return std::sqrt((squares - sum * sum / n) / (n - 1) / n);
    };
    Workspace workspace;
    workspace.start_batch(8);
    Resamples resamples(sample, {.count = 3}, workspace);
    resamples.studentize(find_pools(sample, 1, Pools::Certain::kPooled, workspace.temporary())[0],
                         false);
    resamples.fill([&] { return Resamples::Factors{8.0 / 7 * workspace.constants(counts)}; });
    EXPECT_NEAR(resamples.scales(0)[2] / standard_error(counts, 7), 1, 1e-4);
    EXPECT_NEAR(resamples.sample_scale(0) / standard_error(std::vector(8, 1.0), 8), 1, 1e-4);
  }
}

/// Coverage has a Monte-Carlo error of 0.5 points: a false alarm is rarer than 1 in 1,000.
TEST(Intervals, StudentisingMendsTheCoverageOfASkewedMean) {
  TestStudy study(functional_study(R"json({"replicates": 3000, "statistics": {"s": "mean(y)"},
    "design": {"stages": [{"method": "srs", "n": 15}]}})json"));
  for (const char* kind : {"basic", "studentised"})
    study.json["estimators"][kind] = {{"method", "rao-wu"}, {"resamples", 199}, {"interval", kind}};
  const TestStudy::Results results = study.run();
  EXPECT_NEAR(results("coverage", "studentised"), 94.5, 2.5);
  EXPECT_LT(results("coverage", "basic"), 92);
}

TEST(Intervals, AreRefusedWhereTheyDoNotApply) {
  TestStudy study(functional_study("{}"));
  const auto refusal = [&](const char* formula, const char* own, const char* bootstraps) {
    study.json["statistics"]["s"] = {{"formula", formula}, {"interval", own}};
    study.json["estimators"]["v"] = {{"method", "rao-wu"}, {"interval", bootstraps}};
    return study.refusal();
  };
  EXPECT_THAT(refusal("mean(y)", "logit", "symmetric"), HasSubstr("is for a proportion"));
  EXPECT_THAT(refusal("-mean(y)", "log", "symmetric"), HasSubstr("is for a positive statistic"));
  EXPECT_THAT(refusal("2 * median(y)", "woodruff", "symmetric"), HasSubstr("median() alone"));
  EXPECT_THAT(refusal("median(y)", "woodruff", "basic"), HasSubstr("cannot both be given"));
  EXPECT_THAT(refusal("median(y)", "symmetric", "studentized"), HasSubstr("moves in jumps"));
  EXPECT_EQ(refusal("gini(y)", "logit", "studentized"), "accepted");
  study.json["design"]["stages"][0]["n"] = 2;
  EXPECT_THAT(refusal("mean(y)", "symmetric", "studentized"), HasSubstr("3 PSUs or more"));
}

}  // namespace
}  // namespace jackpot::testing
