// A control is valid if its expectation is exactly 0.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "core/measures/controls/controls.hpp"
#include "studies/engine/simulator.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

TestStudy study_with_controls(const char* where, const std::string& design,
                              const char* more = "{}") {
  Json json = Json::parse(R"j({"control_variates": true, "statistics": {
      "R": "ratio(y, x)", "D": {"formula": "total(y)", "by": "half"}}})j");
  json["population"]["where"] = where;
  json["design"] = Json::parse(design);
  json.merge_patch(Json::parse(more));
  return TestStudy(json, reference_frame());
}

/// Each control's mean over its root mean square; NaN for one that stays 0. Exact if `replicates`
/// is 0.
std::vector<double> relative_means(const TestStudy& test, std::uint64_t replicates = 0) {
  Study study(test.request(replicates == 0));
  const auto scenario = std::const_pointer_cast<Scenario>(study.scenario(0));
  if (replicates == 0) {
    Warnings warnings;
    scenario->controls = std::make_shared<Controls>(
        scenario->plan, scenario->universe->statistics().labels, "", warnings);
    replicates = scenario->enumeration->size();
  }
  std::vector<double> sums(kControls * scenario->plan.outputs());
  std::vector<double> squares(sums.size());
  double weight = 0;
  Simulator simulator;
  for (std::uint64_t first = 0; first < replicates; first += 1024) {
    const Outcomes& outcomes =
        simulator.simulate(*scenario, first, std::min<std::uint64_t>(1024, replicates - first));
    for (std::size_t r = 0; r < outcomes.length; ++r) {
      weight += outcomes.weights[r];
      for (std::size_t c = 0; c < sums.size() && outcomes.weights[r] > 0; ++c) {
        const double control = outcomes.controls[c * outcomes.length + r];
        sums[c] += outcomes.weights[r] * control;
        squares[c] += outcomes.weights[r] * control * control;
      }
    }
  }
  for (std::size_t c = 0; c < sums.size(); ++c) sums[c] /= std::sqrt(squares[c] * weight);
  return sums;
}

/// `in_use` has a letter for each control that must vary, and a dash for each that must stay 0.
void expect_means(const std::vector<double>& means, std::string_view in_use, double bound) {
  for (std::size_t c = 0; c < means.size(); ++c) {
    if (in_use[c % kControls] == '-') {
      EXPECT_TRUE(std::isnan(means[c])) << "control " << c;
    } else {
      EXPECT_NEAR(means[c], 0, bound) << "control " << c;
    }
  }
}

constexpr const char* kTenRows = "row() <= 10";

TEST(Controls, HaveMeanZeroOverAllSamplesOfEachMethod) {
  for (const char* method : {"srs", "poisson", "with-replacement", "systematic", "sampford",
                             "rejective", "midzuno", "midzuno-sen", "tille", "brewer", "pivotal"}) {
    SCOPED_TRACE(method);
    const bool has_joints = method != std::string("brewer") && method != std::string("pivotal");
    const std::string design =
        fmt::format(R"({{"stages": [{{"method": "{}", "size": "size", "n": 4}}]}})", method);
    expect_means(relative_means(study_with_controls(kTenRows, design)), has_joints ? "LVS" : "L-S",
                 1e-9);
  }
}

TEST(Controls, HaveMeanZeroOverAllSamplesOfSeveralStages) {
  const auto means = [](const char* first, const char* second, int n) {
    SCOPED_TRACE(first + std::string(" ") + second);
    return relative_means(study_with_controls("cluster <= 3", fmt::format(R"j({{"stages": [
            {{"cluster": "cluster", "method": "{}", "size": "sqrt(size)", "n": 2}},
            {{"method": "{}", "size": "sqrt(x)", "n": {}}}]}})j",
                                                                          first, second, n)));
  };
  expect_means(means("sampford", "srs", 2), "LVS", 1e-9);
  expect_means(means("poisson", "tille", 2), "LVS", 1e-9);
  expect_means(means("with-replacement", "srs", 2), "LVS", 1e-9);
  // A single draw has a known variance under any method, and independent draws estimate theirs.
  expect_means(means("srs", "brewer", 1), "LVS", 1e-9);
  expect_means(means("with-replacement", "brewer", 2), "LV-", 1e-9);
  expect_means(means("srs", "brewer", 2), "L--", 1e-9);
}

constexpr const char* kRivalProcedures = R"j({"procedures": {"ht": [],
    "greg": [{"method": "calibration", "variables": ["1", "size"]}],
    "modelled": [{"method": "propensity", "variables": ["1", "log(size)"]}],
    "plain": [{"method": "weights", "formula": "1"}]}})j";

TEST(Controls, HaveMeanZeroWithStrataStepsAndFixedResponse) {
  TestStudy test = study_with_controls("cluster <= 3", R"j({"strata": "half",
      "stages": [{"method": "sampford", "size": "size", "n": 3}]})j",
                                       kRivalProcedures);
  test.json["response"]["indicator"] = "resp";
  expect_means(relative_means(test), "LVS", 1e-9);
}

// Simulated means within 4.5 standard errors: a false alarm once in 1,000 for these three tests.

TEST(Controls, HaveMeanZeroUnderRandomResponse) {
  TestStudy test = study_with_controls("size < 100", R"j({"stages": [
      {"cluster": "cluster", "method": "srs", "n": 6}, {"method": "srs", "n": 3}]})j",
                                       kRivalProcedures);
  test.json["response"]["probability"] = "plogis(log(size) - 2)";
  expect_means(relative_means(test, 40'000), "LVS", 4.5 / 200);
}

TEST(Controls, EstimateTheVarianceWhereThereAreTooManyPairsToSum) {
  const TestStudy test(R"j({"control_variates": true,
      "population": {"generate": {"seed": 1, "rows": 4100, "variables": {
        "x": "uniform(1, 3)", "y": "x + normal(0, 1)"}}},
      "design": {"stages": [{"method": "midzuno", "size": "x", "n": 6}]},
      "response": {"probability": "0.7"}, "statistics": {"Y": "total(y)"}})j");
  expect_means(relative_means(test, 40'000), "LVS", 4.5 / 200);
}

TEST(Controls, ServeQuantilesAndModelsOnBalancedSamples) {
  const TestStudy test = study_with_controls(
      "row() <= 40",
      R"j({"stages": [{"method": "cube", "size": "sqrt(size)", "balance": ["x"], "n": 8}]})j",
      R"j({"statistics": {"R": "median(y)", "D": {"formula": null, "model": "log(y) ~ log(size)"}}})j");
  expect_means(relative_means(test, 4096), "L-S", 4.5 / 64);
}

TEST(Controls, StayOutWhereTheCensusIsNotThePopulation) {
  const auto warnings = [](const char* more) {
    return study_with_controls("size < 100", R"j({"stages": [{"method": "srs", "n": 40}]})j", more)
        .warnings();
  };
  EXPECT_THAT(warnings(R"j({"design": {"second_phase": {"method": "srs", "n": 20}}})j"),
              HasSubstr("go without: the design has a second phase"));
  EXPECT_THAT(warnings(R"j({"population": {"redraw": true, "columns": {"z": "normal(y, 1, 1)"}},
                            "statistics": {"R": "mean(z)"}})j"),
              HasSubstr("go without: the population is drawn afresh"));
}

TEST(Controls, SayWhereNoneIsValid) {
  TestStudy test = study_with_controls(
      "size < 100", R"j({"stages": [{"method": "pareto", "size": "size", "n": 20}]})j",
      R"j({"replicates": 500, "statistics": {"D": null}})j");
  EXPECT_THAT(test.warnings(), HasSubstr("control_variates: there is none, so the results go "
                                         "without: the true inclusion probabilities of pareto"));
  const double variance = test.run()("variance");
  test.json.erase("control_variates");
  EXPECT_EQ(test.run()("variance"), variance);

  test.json["control_variates"] = true;
  test.json["design"]["stages"][0]["method"] = "brewer";
  EXPECT_THAT(test.warnings(), HasSubstr("brewer sampling has no exact joint probabilities"));
  test.json["control_variates"] = "yes";
  EXPECT_THAT(test.refusal(), HasSubstr("control_variates: expected"));
}

}  // namespace
}  // namespace jackpot::testing
