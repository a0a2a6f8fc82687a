// Holds the solvers that work on sparse cells, eight replicates at a time, to the plain solver that
// works on dense rows: the same verdicts, weights, replicates and linearised values.

#include <gtest/gtest.h>

#include <algorithm>
#include <boost/random/mersenne_twister.hpp>
#include <cmath>

#include "core/batch/fitted_procedure.hpp"
#include "core/steps/calibration/newton.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

struct SolverCounts {
  int solved = 0;
  int failed = 0;
  int replicates_solved = 0;
  int replicates_failed = 0;
};

void expect_same_numbers(std::span<const double> fast, std::span<const double> plain) {
  double size = 0;
  for (const double value : plain) size = std::max(size, std::abs(value));
  for (std::size_t k = 0; k < plain.size(); ++k) ASSERT_NEAR(fast[k], plain[k], 1e-6 * size) << k;
}

void compare_replicates(const Sample& sample, boost::random::mt19937& random,
                        SolverCounts& counts) {
  const std::size_t n = sample.elements();
  for (int replicate = 0; replicate < 2; ++replicate) {
    std::vector<double> factors(n, 1);
    for (double& factor : factors) {
      if (replicate == 0 || random() % 16 == 0) factor = random() % 4;
    }
    std::vector<double> multipliers(n);
    const Failure plain = sample.calibration.refit(factors, multipliers, *sample.scratch);
    double estimate = 0;
    ASSERT_EQ(sample.reweight_elements(factors, {&estimate, 1}).failure, plain);
    ++(plain == Failure::kNone ? counts.replicates_solved : counts.replicates_failed);
    if (plain != Failure::kNone) continue;
    double total = 0;
    for (std::size_t k = 0; k < n; ++k) total += multipliers[k] * sample.weighted[0][k];
    ASSERT_NEAR(estimate, total, 1e-8 * std::abs(total));
  }
}

void compare_solvers(const TestStudy& test, std::size_t samples, SolverCounts& counts) {
  SCOPED_TRACE(test.json.dump());
  boost::random::mt19937 random(1);
  Study study(test.request());
  const auto scenario = study.scenario(0);
  Batch batch;
  batch.draw(scenario->plan, 0);
  for (std::size_t lane = 0; lane < samples; ++lane) {
    const Sample& sample = batch.sample(lane);
    ASSERT_EQ(batch.failure(lane), sample.calibration.failure());
    ++(batch.failure(lane) == Failure::kNone ? counts.solved : counts.failed);
    if (batch.failure(lane) != Failure::kNone) continue;
    const double total = sample.calibration.total(sample.weighted[0]);
    ASSERT_NEAR(sample.estimates[0], total, 1e-9 * std::abs(total));

    std::vector<double> plain(sample.weighted[0].begin(), sample.weighted[0].end());
    sample.calibration.linearize(plain, *sample.scratch);
    std::vector<double> fast(plain.size());
    sample.estimation->linearize(0, StepTreatment::kRepeat, fast, *sample.scratch);
    expect_same_numbers(fast, plain);
    compare_replicates(sample, random, counts);
  }
}

TestStudy solver_study(int rows, int n, int levels) {
  Json json = Json::parse(R"j({"population": {"generate": {"seed": 5, "variables": {
      "u": "uniform(0, 1)", "x": "lognormal(0, 0.5)", "y": "10 + x + u + normal(0, 1)"}}},
      "design": {"stages": [{"method": "sampford", "size": "1 + x"}]},
      "statistics": {"Y": "total(y)"}})j");
  json["population"]["generate"]["rows"] = rows;
  for (const char* factor : {"a", "b", "c"})
    json["population"]["generate"]["variables"][factor] =
        fmt::format("floor(uniform(0, {}))", levels);
  json["design"]["stages"][0]["n"] = n;
  return TestStudy(json);
}

TEST(FastCalibration, AgreesWithThePlainSolverOnRandomStudies) {
  const Json variables = Json::parse(R"j([
      {"variables": ["factor(a)"]},
      {"variables": ["interaction(a, b)", "factor(c)"]},
      {"variables": ["factor(a)", "factor(b)", "factor(c)"]},
      {"variables": ["factor(a)", "factor(b)", "x", "u"]},
      {"variables": ["1", "x", "x^2"]},
      {"variables": ["x", "a == 0"]},
      {"variables": ["factor(a)", "x"], "model": ["factor(a)", "x + u"]}])j");
  const Json functions = Json::parse(R"j([{"function": "linear"}, {"function": "raking"},
      {"function": "logit", "bounds": [0.4, 2.6]}, {"function": "truncated", "bounds": [0.4, 2.6]},
      {"function": "empirical-likelihood"}])j");
  boost::random::mt19937 random(7);
  SolverCounts counts;
  for (const Json& equations : variables) {
    for (const Json& function : functions) {
      for (const char* to : {"population", "sample"}) {
        const int n = 40 + random() % 100;
        TestStudy study = solver_study(600, n, 2 + random() % 3);
        study.json["seed"] = random() % 1000;
        study.json["calibration"] = equations;
        study.json["calibration"].update(function);
        study.json["calibration"]["to"] = to;
        if (to[0] == 's' || random() % 2 == 0)
          study.json["response"]["probability"] = "0.6 + 0.3 * u";
        compare_solvers(study, 4, counts);
      }
    }
  }
  EXPECT_GT(counts.solved, 150);
  EXPECT_GT(counts.failed, 5);
  EXPECT_GT(counts.replicates_solved, 200);
  EXPECT_GT(counts.replicates_failed, 10);
}

TEST(FastCalibration, AgreesWhereManyMarginsAreSolvedByIteration) {
  SolverCounts counts;
  for (const char* function : {"linear", "raking"}) {
    TestStudy study = solver_study(4000, 1200, 50);
    study.json["calibration"] = {{"variables", {"factor(a)", "factor(b)", "factor(c)", "x"}},
                                 {"function", function}};
    compare_solvers(study, 1, counts);
  }
  EXPECT_EQ(counts.solved, 2);
  EXPECT_EQ(counts.replicates_solved, 4);
}

}  // namespace
}  // namespace jackpot::testing
