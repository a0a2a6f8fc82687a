#include <gmock/gmock.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

TestStudy rival_procedures() {
  return TestStudy(
      R"j({"design": {"strata": "stratum", "stages": [{"method": "sampford", "size": "sqrt(size)", "n": 8}]},
      "response": {"probability": "0.8"},
      "procedures": {"ht": [], "flat": [{"method": "weights", "formula": 1}],
        "tight": [{"method": "calibration", "variables": ["1", "log(x)"], "function": "logit", "bounds": [1, 1.5]}],
        "two": [{"method": "propensity", "variables": ["log(x)"]}, {"method": "trim", "max": 1.5}]},
      "statistics": {"mean": "mean(y)", "by": {"formula": "mean(x)", "by": "half"}},
      "estimators": {"lin": {"method": "linearization"}, "jk": {"method": "delete-cluster"},
                     "boot": {"method": "rao-wu", "resamples": 16}},
      "interval": "t", "replicates": 32})j",
      reference_frame());
}

TEST(Procedures, EachGivesWhatItWouldAlone) {
  const TestStudy together = rival_procedures();
  const auto all = together.run();
  EXPECT_EQ(all.bytes, together.run(2).bytes);
  EXPECT_GT(all.get("failures", "", {{"procedure", "tight"}, {"statistic", "mean"}}).value, 0);
  for (const auto& [label, steps] : together.json["procedures"].items()) {
    TestStudy alone = rival_procedures();
    alone.json["procedures"] = {{label, steps}};
    const TextTable own = alone.run().table;
    ASSERT_EQ(own.header, all.table.header);
    for (const TextTable::Row& row : own.rows) {
      if (row[own.find("measure")] == "mse-ratio") continue;
      EXPECT_EQ(std::ranges::count(all.table.rows, row), 1) << join(row);
    }
  }
}

TEST(Procedures, CalibrationIsShortForOneStep) {
  TestStudy study = rival_procedures();
  study.json["statistics"].erase("by");
  Json step = study.json["procedures"]["tight"][0];
  study.json["procedures"] = {{"only", {step}}};
  const double as_step = study.run()("mean-variance", "boot");
  study.json.erase("procedures");
  step.erase("method");
  study.json["calibration"] = step;
  EXPECT_EQ(study.run()("mean-variance", "boot"), as_step);
}

TEST(Procedures, EnumerationGivesTheBiasAndMseOfAnUnweightedMean) {
  // Midzuno-Sen draws a sample with a chance in proportion to its total size.
  const std::vector<double> y = {1, 2, 4, 9, 20};
  const TestStudy study(
      R"j({"design": {"stages": [{"method": "midzuno-sen", "size": "y", "n": 2, "cap": false}]},
      "procedures": {"hajek": [], "flat": [{"method": "weights", "formula": "1"}]},
      "statistics": {"mean": "mean(y)",
                     "typed": {"formula": "ratio(y / weight(), 1 / weight())", "target": "mean(y)"}}})j",
      "y\n1\n2\n4\n9\n20\n");
  double bias = 0;
  double mse = 0;
  for (std::size_t k = 0; k < y.size(); ++k) {
    for (std::size_t l = 0; l < k; ++l) {
      const double chance = (y[k] + y[l]) / (4 * 36);
      const double error = (y[k] + y[l]) / 2 - 7.2;
      bias += chance * error;
      mse += chance * error * error;
    }
  }
  const auto results = study.run_exact();
  for (const auto& [procedure, statistic] : {std::pair{"flat", "mean"}, {"hajek", "typed"}}) {
    const std::map<std::string, std::string> where = {{"procedure", procedure},
                                                      {"statistic", statistic}};
    EXPECT_NEAR(results.get("bias", "", where).value, bias, 1e-9);
    EXPECT_NEAR(results.get("mse", "", where).value, mse, 1e-8);
  }
}

TEST(Procedures, FixedFinalWeightsCountAsDesignWeights) {
  // Post-stratified weights: 4 / 2 in cell a and 6 / 2 in cell b.
  const TestStudy study(R"j({"design": {"stages": [{"method": "srs", "n": 4}]},
      "calibration": {"variables": ["cell"]}, "statistics": {"Y": "total(y)"},
      "estimators": {"lin": {"method": "with-replacement", "final_weights": "fixed"},
                     "jk": {"method": "delete-cluster", "final_weights": "fixed"}}})j",
                        "y,cell\n1,a\n3,a\n0,a\n0,a\n4,b\n8,b\n0,b\n0,b\n0,b\n0,b\n");
  // The weighted values are 2, 6, 12 and 24, with mean 11.
  for (const auto& [label, variance] : study.estimate({1, 2, 5, 6}).variance)
    EXPECT_NEAR(variance, 4.0 / 3 * (81 + 25 + 1 + 169), 1e-10) << label;
}

TEST(Procedures, ACategoryWithNoRespondentIsACountedFailure) {
  TestStudy study(
      R"j({"design": {"stages": [{"method": "srs", "n": 3}]}, "response": {"indicator": "r"},
      "procedures": {"p": [{"method": "propensity", "variables": ["cell"]}]},
      "statistics": {"Y": "total(y)"}})j",
      "y,cell,r\n3,a,1\n5,a,1\n4,a,0\n10,b,1\n20,b,0\n15,b,0\n");
  int lacking = 0;
  for (unsigned sample = 0; sample < 64; ++sample) {
    const auto lacks = [&](unsigned cell, unsigned responding) {
      return (sample & cell) != 0 && (sample & responding) == 0;
    };
    if (std::popcount(sample) == 3 && (lacks(007, 003) || lacks(070, 010))) ++lacking;
  }
  EXPECT_EQ(study.run_exact()("failures"), lacking);
  // Within cells, the fitted chance is the response rate: 2 * (3 / (1 / 2) + 10 / 1).
  EXPECT_NEAR(study.estimate({1, 3, 4}).estimate, 32, 1e-8);
}

TEST(Procedures, WhatDoesNotFitIsRefusedOrSkippedWithAWarning) {
  TestStudy study(R"j({"design": {"stages": [{"method": ["srs", "poisson"], "n": 20}]},
      "statistics": {"Y": "mean(y)"}, "replicates": 64,
      "estimators": {"hajek": {"method": "hajek"}, "lin": {"method": "linearization"}}})j",
                  reference_frame());
  EXPECT_THAT(study.refusal(), HasSubstr("estimators.hajek: hajek needs a fixed number"));
  study.json["unfit"] = "skip";
  EXPECT_THAT(study.warnings(), HasSubstr("estimators.hajek: skipped for scenario 2"));
  const auto results = study.run();
  EXPECT_EQ(results.get("mean-variance", "hajek").replicates, 64);
  EXPECT_EQ(results.get("mean-variance", "lin", {{"stage1.method", "poisson"}}).replicates, 64);
  study.json["estimators"]["lin"]["form"] = "syq";
  EXPECT_THAT(study.refusal(), HasSubstr("estimators.lin.form"));
}

TEST(Procedures, AFormulaWithoutAValueInOneRowFailsTheReplicateInEveryDomain) {
  // Calibration gives rows 5 and 6 the weight 2 each, and either has 4 without the other.
  TestStudy study(
      R"j({"design": {"stages": [{"method": "srs", "n": 4}]},
      "procedures": {"p": [{"method": "calibration", "variables": ["g", "1 - g"]},
                           {"method": "weights", "formula": "sqrt(5 - g * weight() * 2)"}]},
      "statistics": {"Y": {"formula": "total(y)", "by": "g"}},
      "estimators": {"jk": {"method": "delete-cluster"}}})j",
      "y,g\n1,0\n2,0\n3,0\n4,0\n5,1\n6,1\n7,1\n8,1\n");
  // The first output is the domain g = 0, whose own weights always have a value.
  const auto found = study.estimate({1, 2, 5, 6});
  EXPECT_NEAR(found.estimate, 3 * std::sqrt(5.0), 1e-9);
  EXPECT_TRUE(std::isnan(found.variance.at("jk")));
  study.json["estimators"]["jk"]["failed"] = "drop";
  EXPECT_GT(study.estimate({1, 2, 5, 6}).variance.at("jk"), 0);
}

TEST(Procedures, RefuseBadSettingsWithThePlace) {
  const std::pair<const char*, const char*> cases[] = {
      {R"({"procedures": {}})", "procedures: needs 1 to"},
      {R"({"procedures": {"p": {"method": "trim"}}})", "procedures.p: a procedure is a list"},
      {R"({"procedures": {"p": [{"method": "trimm"}]}})", "procedures.p[0].method"},
      {R"({"procedures": {"p": [{"method": "trim", "max": 1}]}})", "p[0].max: must be above 1"},
      {R"({"procedures": {"p": [{"method": "propensity", "variables": ["x"]}]}})",
       "no \"response\""},
      {R"j({"procedures": {"p": [{"method": "weights", "formula": "cut(weight(), 3)"}]}})j",
       "cannot take weight()"},
      {R"({"procedures": {"p": []}, "calibration": {"variables": ["1"]}})", "cannot stand beside"},
      {R"j({"statistics": {"Y": "total(y / weight())"}})j", "needs a \"target\""},
      {R"j({"statistics": {"Y": {"formula": "mean(y)", "target": "mean(weight())"}}})j",
       "Y.target"},
      {R"({"unfit": "ignore"})", "unfit"}};
  for (const auto& [change, message] : cases) {
    TestStudy study(
        R"j({"design": {"stages": [{"method": "srs", "n": 20}]}, "statistics": {"Y": "mean(y)"}})j",
        reference_frame());
    study.json.update(Json::parse(change));
    EXPECT_THAT(study.refusal(), HasSubstr(message));
  }
}

}  // namespace
}  // namespace jackpot::testing
