// The shortcuts through a step's tangent, and a jackknife's sums by class, against the long way. A
// step that changes no weight, put first, rules out every one of them.

#include <gtest/gtest.h>

#include "core/batch/batch.hpp"
#include "core/batch/fitted_procedure.hpp"
#include "core/batch/tangent/domain_influences.hpp"
#include "core/batch/tangent/updated_totals.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing::tangent {
namespace {

/// Strata of very different sizes, a skewed variable, a rare category, and domains of which some
/// lie within one cluster.
Json study_of(std::uint64_t seed, const Json& step, bool clustered) {
  Json study = Json::parse(R"j({"population": {"generate": {"rows": 6000, "variables": {
      "psu": "floor((row() - 1) / 8)", "h": "(psu >= 20) + (psu >= 60) + (psu >= 400)",
      "x": "lognormal(0, 1.2)", "v": "normal(0, 1)", "g": "floor(uniform(0, 4))",
      "e": "floor(uniform(0, 3))", "rare": "uniform(0, 1) < 0.012",
      "area": "ifelse(psu < 3, 20 + psu, floor(uniform(0, 9)))",
      "y": "5 + 2 * x + g + normal(0, 3)"}}},
      "statistics": {"total": "total(y - 9)", "counts": {"formula": "count()", "by": "g"},
                     "calibrated": "total(x)",
                     "means": {"formula": "mean(y)", "by": "area"},
                     "slopes": {"formula": "slope(y, v)", "by": "area"}}})j");
  study["population"]["generate"]["seed"] = study["seed"] = seed;
  study["design"] = Json::parse(clustered ? R"j({"strata": "h", "stages": [
      {"method": "srs", "cluster": "psu", "fraction": 0.2}, {"method": "srs", "n": 4}]})j"
                                          : R"j({"strata": "h", "stages": [
      {"method": "srs", "fraction": 0.07}]})j");
  if (seed % 3 == 0) study["design"].erase("strata");
  if (seed % 2 == 0 || step["method"] == "propensity")
    study["response"] = {{"probability", "plogis(1 + v / 2)"}};
  study["procedures"]["short"] = Json::array({step});
  study["procedures"]["long"] =
      Json::array({Json{{"method", "weights"}, {"formula", "weight()"}}, step});
  return study;
}

/// All that estimators are told: for each statistic, several arrays by unit and lane.
struct Answers {
  std::vector<std::vector<double>> arrays;
  std::vector<std::uint8_t> events;
  std::vector<Failure> failures;
};

Answers answers_of(Batch& batch, std::size_t procedure, StepTreatment treatment) {
  batch.apply(procedure);
  batch.allow(treatment);
  Answers answers{
      {}, std::vector<std::uint8_t>(batch.lanes()), std::vector(batch.lanes(), Failure::kNone)};
  for (const std::size_t i : batch.each_statistic()) {
    for (const LaneMatrix& values :
         {batch.linearized(i, 0), batch.linearized(i, batch.design().last()), batch.deletions(i, 0),
          batch.removals(i)})
      answers.arrays.emplace_back(values.data(), values.data() + values.size());
  }
  batch.report_replicates(answers.events, answers.failures);
  return answers;
}

void expect_same(const Answers& quick, const Answers& slow) {
  EXPECT_EQ(quick.events, slow.events);
  EXPECT_EQ(quick.failures, slow.failures);
  for (std::size_t a = 0; a < slow.arrays.size(); ++a) {
    double size = 0;
    for (const double value : slow.arrays[a]) size += std::isfinite(value) ? std::abs(value) : 0;
    for (std::size_t at = 0; at < slow.arrays[a].size(); ++at) {
      const double expected = slow.arrays[a][at];
      ASSERT_EQ(std::isfinite(quick.arrays[a][at]), std::isfinite(expected)) << a << ", " << at;
      // Where the long way finds exactly 0 throughout, so must the short one.
      if (std::isfinite(expected)) {
        ASSERT_NEAR(quick.arrays[a][at], expected, 1e-9 * size) << a << ", " << at;
      }
    }
  }
}

TEST(Tangent, GivesWhatTheLongWayGives) {
  const Json steps = Json::parse(R"j([
      {"method": "calibration", "variables": ["factor(g)", "factor(e)", "x", "v"]},
      {"method": "calibration", "variables": ["factor(g)", "factor(rare)", "x"]},
      {"method": "calibration", "variables": ["x", "v"]},
      {"method": "calibration", "variables": ["factor(g)", "x"], "to": "sample"},
      {"method": "calibration", "variables": ["factor(g)", "factor(e)"], "function": "raking"},
      {"method": "calibration", "variables": ["factor(g)", "v"], "function": "logit", "bounds": [0.1, 9]},
      {"method": "propensity", "variables": ["factor(e)", "v"]},
      {"method": "propensity", "variables": ["factor(g)"], "weighted": false}])j");
  std::size_t by_updates = 0;
  std::size_t by_domains = 0;
  std::size_t with_negative_weights = 0;
  for (std::uint64_t seed = 0; seed < 2 * steps.size(); ++seed) {
    SCOPED_TRACE(seed);
    const TestStudy test(
        study_of(seed + seed / 8, steps[seed % steps.size()], seed >= steps.size()));
    Study study(test.request());
    const auto scenario = study.scenario(0);
    Plan plan = scenario->plan;
    plan.lanes = 8;
    Batch batch;
    batch.draw(plan, 0);
    ASSERT_FALSE(batch.fitted_lanes().empty());

    const FittedProcedure& fitted = *batch.sample(batch.fitted_lanes()[0]).estimation;
    Scratch scratch;
    const double rows = fitted.elements().size();
    by_updates += UpdatedTotals::make(fitted.tangent(), StepTreatment::kOneStep, plan.statistics,
                                      fitted.statistics(), {rows, 8, true}, scratch) != nullptr;
    by_domains += DomainInfluences::pays(DomainInfluences::suited(plan.statistics, scratch).size(),
                                         fitted.tangent()->shape());

    for (const StepTreatment treatment : {StepTreatment::kRepeat, StepTreatment::kOneStep}) {
      const Answers slow = answers_of(batch, 1, treatment);
      expect_same(answers_of(batch, 0, treatment), slow);
      with_negative_weights += std::ranges::count(slow.events, kNegativeWeights);
    }
  }
  EXPECT_GE(by_updates, 8U);
  EXPECT_EQ(by_domains, 2 * steps.size());
  EXPECT_GT(with_negative_weights, 0U);
}

}  // namespace
}  // namespace jackpot::testing::tangent
