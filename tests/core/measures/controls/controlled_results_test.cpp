// Results with control variates and estimators' own replicates, against enumerations.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "core/measures/measures.hpp"
#include "studies/engine/simulator.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using NamedMeasures = std::map<std::string, Measurement>;

NamedMeasures named_measures(const Scenario& scenario, const Outline& outline,
                             std::uint64_t replicates, Simulator& simulator) {
  Tally tally = Tally::empty(outline.layout);
  for (std::uint64_t first = 0; first < replicates; first += 1024) {
    tally.merge(simulator.tally(scenario, outline.layout, first,
                                std::min<std::uint64_t>(1024, replicates - first)));
  }
  NamedMeasures named;
  for (const Measurement& m : measure(tally, outline.layout)) {
    // Counts have no exact value to match.
    if (m.measure.starts_with("failures")) continue;
    named[fmt::format("{}, {} {}", outline.describe_output(m.statistic),
                      m.estimator ? outline.estimators[*m.estimator] : "", m.measure)] = m;
  }
  return named;
}

/// The spread of 1,000 nearly normal values is known to 2.3%, and 12% is 5.2 times that. Their mean
/// may lie 4.5 of its own errors from the exact value: a false alarm once in 500 for all measures
/// of all these tests. Returns how many measures had controls.
int expect_unbiased_with_honest_errors(const TestStudy& test, std::uint64_t replicates) {
  constexpr int kSeeds = 1000;
  Simulator simulator;
  Study enumerated(test.request(true));
  const NamedMeasures exact =
      named_measures(*enumerated.scenario(0), enumerated.outline(),
                     enumerated.scenario(0)->enumeration->size(), simulator);
  struct Sums {
    double errors = 0;
    double squares = 0;
    double reported = 0;
    int controlled = 0;
  };
  std::map<std::string, Sums> sums;
  Study study(test.request());
  const Outline outline = study.outline();
  const auto scenario = std::const_pointer_cast<Scenario>(study.scenario(0));
  for (int seed = 1; seed <= kSeeds; ++seed) {
    scenario->plan.seed = seed;
    for (const auto& [name, m] : named_measures(*scenario, outline, replicates, simulator)) {
      const double error = m.value - exact.at(name).value;
      Sums& own = sums[name];
      own.errors += error;
      own.squares += error * error;
      own.reported += m.mcse * m.mcse;
      own.controlled += std::isnan(m.saving) ? 0 : 1;
    }
  }
  int controlled = 0;
  for (const auto& [name, own] : sums) {
    const double bias = own.errors / kSeeds;
    if (own.reported == 0) {
      EXPECT_LE(std::sqrt(own.squares / kSeeds), 1e-9 * (1 + std::abs(exact.at(name).value)))
          << name;
      continue;
    }
    const double spread = std::sqrt((own.squares - kSeeds * bias * bias) / (kSeeds - 1));
    const double ratio = std::sqrt(own.reported / kSeeds) / spread;
    const double z = bias / spread * std::sqrt(kSeeds);
    EXPECT_NEAR(ratio, 1, 0.12) << name;
    EXPECT_NEAR(z, 0, 4.5) << name;
    ::testing::Test::RecordProperty(name, fmt::format("ratio {:.3f} z {:.1f}", ratio, z));
    controlled += own.controlled > kSeeds / 2 ? 1 : 0;
  }
  return controlled;
}

TestStudy enumerable_study(const char* statistic, const char* more = "{}") {
  Json json = Json::parse(R"j({"population": {"where": "row() <= 22 & size < 60"},
      "design": {"stages": [{"method": "sampford", "size": "sqrt(size)", "n": 5}]},
      "estimators": {"lin": {"method": "linearization"}, "jackknife": {"method": "jackknife"}},
      "reference": "jackknife", "control_variates": true})j");
  json["statistics"]["T"] = statistic;
  json.merge_patch(Json::parse(more));
  return TestStudy(json, reference_frame());
}

constexpr const char* kOftenUndefined = "total(y * (size < 28)) / total(size < 28)";

TEST(ControlVariates, AreUnbiasedWithHonestErrors) {
  EXPECT_GE(expect_unbiased_with_honest_errors(enumerable_study("ratio(y, size)"), 1024), 25);
}

TEST(ControlVariates, AllowForFailuresAndOwnReplicates) {
  const TestStudy test =
      enumerable_study(kOftenUndefined, R"j({"estimators": {"jackknife": {"replicates": 900}}})j");
  EXPECT_GE(expect_unbiased_with_honest_errors(test, 2048), 25);
}

TEST(ControlVariates, ServeRivalProcedures) {
  const TestStudy test = enumerable_study("total(y)", R"j({"estimators": null, "reference": null,
      "procedures": {"ht": [], "ratio": [{"method": "calibration", "variables": ["x"]}]}})j");
  EXPECT_GE(expect_unbiased_with_honest_errors(test, 1024), 8);
}

TEST(OwnReplicates, HaveErrorsThatAllowForTheOverlap) {
  const TestStudy test = enumerable_study(kOftenUndefined, R"j({"control_variates": false,
      "estimators": {"lin": {"replicates": 900}}})j");
  EXPECT_EQ(expect_unbiased_with_honest_errors(test, 2048), 0);
}

TEST(ControlVariates, GiveATotalItsExactVariance) {
  const TestStudy test = enumerable_study("total(y)", R"j({"replicates": 300})j");
  const TestStudy::Results results = test.run();
  EXPECT_NEAR(results("variance") / test.run_exact()("variance"), 1, 1e-10);
  EXPECT_EQ(results.get("variance").mcse, 0);
  EXPECT_EQ(results("bias"), 0);
  EXPECT_THAT(results.bytes, ::testing::HasSubstr(",bias,0,0,300,Inf\n"));
}

double saving_in(const TestStudy::Results& results, const std::string& measure,
                 const std::string& label) {
  for (const TextTable::Row& row : results.table.rows) {
    if (row[results.table.find("measure")] == measure && std::ranges::count(row, label) > 0)
      return std::stod(row.back());
  }
  return NAN;
}

TEST(ControlVariates, SaveMostOfTheReplicatesForARatio) {
  Json json = Json::parse(R"j({"design": {"stages": [{"method": "srs", "n": [34, 102]}]},
      "statistics": {"R": "ratio(SS82, CS82)"}, "estimators": {"v": {"method": "linearization"}},
      "control_variates": true, "replicates": 50000})j");
  json["population"]["file"] = source_path("configs/populations/mu284.csv").string();
  const TestStudy::Results results = TestStudy(json).run();
  EXPECT_GT(saving_in(results, "rb", "34"), 10);
  EXPECT_GT(saving_in(results, "rb", "102"), 40);
}

TEST(ControlVariates, FollowTheResponseAndEachDomain) {
  const TestStudy test(R"j({"population": {"where": "size < 100"},
      "design": {"stages": [{"method": "srs", "n": 150}]},
      "response": {"probability": "plogis(log(size) - 2)"},
      "procedures": {"none": [], "modelled": [{"method": "propensity", "variables": ["1", "log(size)"]}]},
      "statistics": {"D": {"formula": "mean(y)", "by": "half"}},
      "control_variates": true, "replicates": 4000})j",
                       reference_frame());
  const TestStudy::Results results = test.run();
  // The response alone is over half of the variance, so a control blind to it saves under 2.
  for (const char* procedure : {"none", "modelled"})
    EXPECT_GT(saving_in(results, "bias", procedure), 20) << procedure;
}

}  // namespace
}  // namespace jackpot::testing
