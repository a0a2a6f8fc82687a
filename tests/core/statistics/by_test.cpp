// A statistic with `by` is, in each domain, the same formula of indicators.

#include <gtest/gtest.h>

#include <cmath>

#include "core/estimators/registry.hpp"
#include "studies/engine/simulator.hpp"
#include "tests/support/random_frame.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

/// Returns how many variances were compared.
int compare_domains_with_indicators(const TestStudy& test) {
  Study study(test.request());
  const Outline outline = study.outline();
  const auto scenario = study.scenario(0);
  Simulator simulator;
  const Outcomes& out = simulator.simulate(*scenario, 0, 2);
  const std::size_t half = outline.statistics.size() / 2;
  int compared = 0;
  for (std::size_t s = 0; s < half; ++s) {
    for (std::size_t r = 0; r < 2; ++r) {
      const std::size_t by = s * out.length + r;
      const std::size_t typed = by + half * out.length;
      EXPECT_NEAR(out.estimates[by] / out.estimates[typed], 1, 1e-12);
      for (std::size_t e = 0; e < out.estimators.size(); ++e) {
        if (out.estimators[e].skips(s)) continue;
        const double expected = out.estimators[e].variances[typed];
        const double found = out.estimators[e].variances[by];
        EXPECT_EQ(std::isfinite(found), std::isfinite(expected)) << outline.estimators[e];
        if (!std::isfinite(expected)) continue;
        EXPECT_NEAR(found, expected, 1e-7 * std::abs(expected)) << outline.estimators[e] << s;
        ++compared;
      }
    }
  }
  return compared;
}

TEST(By, IsTheFormulaOfIndicatorsForEveryEstimator) {
  const char* const designs[] = {
      R"([{"method": "sampford", "size": "size", "n": 20}])",
      R"([{"cluster": "psu", "method": "srs", "n": 6}, {"method": "srs", "n": 4}])"};
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    TestStudy study(R"j({"design": {"strata": "stratum"}, "unfit": "skip", "statistics": {
        "mean": {"formula": "mean(y)", "by": "domain"}, "total": {"formula": "total(x)", "by": "domain"},
        "m0": "ratio(y * (domain == 0), domain == 0)", "m1": "ratio(y * domain, domain)",
        "t0": "total(x * (domain == 0))", "t1": "total(x * domain)"}})j",
                    RandomFrame(seed, {2, {12, 16}, {1, 1}, {5, 7}}).csv());
    study.json["design"]["stages"] = Json::parse(designs[seed % 2]);
    if (seed >= 2) study.json["calibration"]["variables"] = {"factor(stratum)", "size"};
    for (const EstimatorMethod& method : estimator_methods()) {
      study.json["estimators"][method.name]["method"] = method.name;
      for (const EstimatorMethod::Option& option : method.options) {
        if (option.name == "resamples") study.json["estimators"][method.name]["resamples"] = 16;
      }
    }
    EXPECT_GT(compare_domains_with_indicators(study), 80) << seed;
  }
}

TEST(By, ADomainWithNoSampledRowFailsAlone) {
  // Half of the 20 samples lack the one row of c; one lacks a, and four lack b.
  const TestStudy study(R"j({"design": {"stages": [{"method": "srs", "n": 3}]},
      "statistics": {"Y": {"formula": "mean(y)", "by": "cell"}}})j",
                        "y,cell\n3,a\n5,a\n4,a\n10,b\n20,b\n15,c\n");
  const auto results = study.run_exact();
  for (const auto& [domain, failures] : {std::pair{"a", 1}, {"b", 4}, {"c", 10}})
    EXPECT_EQ(results.get("failures", "", {{"domain", domain}}).value, failures);
}

}  // namespace
}  // namespace jackpot::testing
