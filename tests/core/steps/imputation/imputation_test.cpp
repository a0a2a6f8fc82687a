#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "studies/engine/simulator.hpp"
#include "tests/support/derivatives.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

Json imputing(const std::string& model, const char* variable = "y") {
  Json step = {{"method", "imputation"}, {"variable", variable}, {"model", model}};
  if (model != "mean" && model != "hot-deck") step["variables"] = Json::array({"x"});
  return step;
}

Json imputing_in_classes(const std::string& model) {
  Json step = imputing(model);
  step["classes"] = "g";
  if (model == "regression") step["variables"].push_back("factor(h)");
  return step;
}

constexpr const char* kItemStudy =
    R"j({"population": {"generate": {"seed": 5, "rows": 4000, "variables": {
    "x": "uniform(1, 4)", "g": "floor(uniform(0, 2))", "h": "floor(uniform(0, 3))",
    "y": "20 + 2 * x + g + normal(0, 2)", "z": "5 + x + normal(0, 1)", "seen": "uniform(0, 1) < 0.6"}}},
  "design": {"stages": [{"method": "srs", "n": 90}]},
  "response": {"items": {"y": {"probability": 0.6}}},
  "statistics": {"mean": "mean(y)"}})j";

/// Rows 1 to 6 are the sample. Rows 3 and 6 are blank.
constexpr const char* kSevenRows =
    "x,y,seen,g\n1,3,1,a\n2,4,1,a\n3,99,0,a\n5,11,1,b\n8,14,1,b\n7,-99,0,b\n1,1,1,b\n";

TestStudy seven_rows(const Json& step) {
  Json study = Json::parse(R"j({"design": {"stages": [{"method": "srs", "n": 6}]},
      "response": {"items": {"y": {"indicator": "seen"}}}, "statistics": {"mean": "mean(y)"}})j");
  study["procedures"]["p"] = Json::array({step});
  return TestStudy(study, kSevenRows);
}

TEST(Imputation, GivesTheValuesWorkedOutByHand) {
  const auto imputed_sum = [](const Json& step) {
    return 6 * seven_rows(step).estimate({1, 2, 3, 4, 5, 6}).estimate - 32;
  };
  EXPECT_NEAR(imputed_sum(imputing("mean")), 8 + 8, 1e-12);
  EXPECT_NEAR(imputed_sum(imputing("ratio")), 2 * (3 + 7), 1e-12);
  EXPECT_NEAR(imputed_sum(imputing("regression")), 16 + 50.0 / 30 * (10 - 8), 1e-12);
  EXPECT_NEAR(imputed_sum(imputing("nearest")), 4 + 14, 1e-12);
  EXPECT_NEAR(imputed_sum(imputing_in_classes("ratio")), 3 * 7.0 / 3 + 7 * 25.0 / 13, 1e-12);
  TestStudy moments = seven_rows(imputing("mean"));
  moments.json["statistics"]["mean"] = "covariance(y, x) + variance(x)";
  EXPECT_NEAR(moments.estimate({1, 2, 3, 4, 5, 6}).estimate, 50.0 / 6 + 236.0 / 36, 1e-12);
}

TEST(Imputation, ReplicatesTakeTheNearestDonorThatIsLeft) {
  TestStudy study = seven_rows(imputing("nearest"));
  study.json["estimators"]["j"] = {{"method", "delete-cluster"}};
  // The sum is 50. Without row 2, row 3 is as near to row 1 as to row 4, which is the next below.
  double squares = 0;
  for (const double sum : {47, 46 - 4 + 11, 46, 39, 36 - 14 + 11, 36})
    squares += std::pow(sum / 5 - 50.0 / 6, 2);
  EXPECT_NEAR(study.estimate({1, 2, 3, 4, 5, 6}).variance["j"], squares * 5 / 6, 1e-12);
  EXPECT_THAT(study.warnings(), HasSubstr("not consistent"));
}

TEST(Imputation, HotDeckReplicatesHaveRaoAndShaosAdjustment) {
  TestStudy study = seven_rows(imputing("hot-deck"));
  study.json["design"]["stages"][0]["n"] = 5;
  study.json["statistics"]["mean"] = "mean(y^2)";
  study.json["estimators"]["j"] = {{"method", "delete-cluster"}};
  auto [estimate, variances] = study.estimate({1, 2, 3, 4, 5});
  const std::vector<double> donors = {9, 16, 121, 196};
  const double imputed = 5 * estimate - 342;
  EXPECT_THAT(donors, ::testing::Contains(::testing::DoubleNear(imputed, 1e-9)));
  double squares = std::pow(342.0 / 4 - estimate, 2);
  for (const double deleted : donors) {
    const double adjusted = imputed + (342 - deleted) / 3 - 342.0 / 4;
    squares += std::pow((342 - deleted + adjusted) / 4 - estimate, 2);
  }
  EXPECT_NEAR(variances["j"], squares * 4 / 5, 1e-9);
}

TEST(Imputation, LinearisesToTheNumericalDerivativeAmongOtherSteps) {
  TestStudy study(kItemStudy);
  study.json.update(
      Json::parse(R"j({"design": {"stages": [{"method": "brewer", "size": "x", "n": 120}]},
      "response": {"probability": "plogis(x)", "items": {"y": {"probability": 0.6}, "z": {"probability": 0.7}}},
      "statistics": {"total": "total(y)", "product": "mean(log(y) * x * z + x / y)",
        "correlation": "correlation(y, z)", "by": {"formula": "variance(y)", "by": "h"}}})j"));
  const Json others =
      Json::parse(R"j([{"method": "calibration", "variables": ["1", "x"], "function": "raking"},
      {"method": "propensity", "variables": ["x"]}, {"method": "trim", "max": 1.5}])j");
  for (const std::string model : {"mean", "ratio", "regression", "hot-deck"}) {
    for (std::size_t i = 0; i < others.size(); ++i) {
      study.json["procedures"][model + std::to_string(i)] = {others[i], imputing_in_classes(model),
                                                             others[(i + 1) % others.size()],
                                                             imputing(model, "z")};
    }
    study.json["procedures"][model] = {imputing(model), imputing("ratio", "z")};
  }
  expect_linearized_to_be_derivatives(study);
}

TEST(Imputation, NoResultDependsOnTheTrueValueOfABlank) {
  TestStudy study(kItemStudy);
  study.json.update(Json::parse(R"j({"design": {"stages": [{"method": "srs", "n": 50}]},
      "response": {"items": {"y": {"indicator": "seen"}}}, "unfit": "skip",
      "statistics": {"total": "total(y)", "product": "mean(y * x)", "variance": "variance(y)",
        "slope": "slope(x, y)", "share": "mean(y > 25 & x > 2)", "by": {"formula": "mean(y)", "by": "g"},
        "median": "median(y)", "gini": "gini(y)", "model": {"model": "y ~ x"}},
      "estimators": {"l": {"method": "linearization"}, "o": {"method": "hajek", "imputed": "observed"},
        "j": {"method": "delete-cluster", "imputed": "observed"}, "b": {"method": "rao-wu", "resamples": 8}}})j"));
  for (const std::string model : {"mean", "ratio", "regression", "hot-deck", "nearest"})
    study.json["procedures"][model] = Json::array({imputing(model)});
  const auto results_with = [&](const char* y) {
    study.json["population"]["columns"]["y"] = y;
    Study prepared(study.request());
    Simulator simulator;
    const Outcomes& outcomes = simulator.simulate(*prepared.scenario(0), 0, 1);
    std::vector<double> all;
    for (std::size_t at = 0; at < outcomes.estimates.size(); at += outcomes.length) {
      all.push_back(outcomes.estimates[at]);
      for (const auto& own : outcomes.estimators) {
        if (!own.skips(at / outcomes.length)) all.push_back(own.variances[at]);
      }
    }
    return all;
  };
  const std::vector<double> plain = results_with("y");
  const std::vector<double> spoilt = results_with("ifelse(seen, y, 100 * z)");
  ASSERT_EQ(plain.size(), spoilt.size());
  for (std::size_t i = 0; i < plain.size(); ++i)
    EXPECT_NEAR(spoilt[i], plain[i], 1e-8 * std::abs(plain[i])) << i;
}

// With n / N = 1.5%, no correction matters. Each bound lies 4 standard errors and 4 points of
// small-sample bias from what theory gives, so that the false-alarm rate is below 0.2%.
TEST(Imputation, TreatingValuesAsObservedUnderestimatesAndTheAdjustmentDoesNot) {
  TestStudy study(kItemStudy);
  study.json.update(
      Json::parse(R"j({"design": {"stages": [{"method": "srs", "n": 60}]}, "replicates": 4000,
      "estimators": {"naive": {"method": "jackknife", "imputed": "observed"},
                     "adjusted": {"method": "jackknife"}, "linearised": {"method": "with-replacement"}}})j"));
  for (const std::string model : {"mean", "regression", "hot-deck", "nearest"})
    study.json["procedures"][model] = Json::array({imputing(model)});
  const TestStudy::Results results = study.run();
  for (const std::string model : {"mean", "regression", "hot-deck", "nearest"}) {
    SCOPED_TRACE(model);
    const auto rb = [&](const char* estimator) {
      return results.get("rb", estimator, {{"procedure", model}});
    };
    EXPECT_LT(rb("naive").value, -30);
    EXPECT_NEAR(rb("linearised").value, 0, 4 + 4 * rb("linearised").mcse);
    if (model == "nearest") {
      EXPECT_GT(rb("adjusted").value, 4 * rb("adjusted").mcse);
    } else {
      EXPECT_NEAR(rb("adjusted").value, 0, 4 + 4 * rb("adjusted").mcse);
    }
  }
  // The known share for mean imputation is the square of the response rate.
  const TestStudy::Result naive = results.get("rb", "naive", {{"procedure", "mean"}});
  EXPECT_NEAR(naive.value, 36 - 100, 2 + 4 * naive.mcse);
}

// In a census weighted by x, the estimate has the weighted mean of the donors as its expectation.
// False-alarm rate 6e-5.
TEST(Imputation, HotDeckDrawsDonorsInProportionToTheirWeights) {
  TestStudy study = seven_rows(imputing("hot-deck"));
  study.json["design"]["stages"][0]["n"] = 7;
  study.json["replicates"] = 4000;
  const Json weights = {{"method", "weights"}, {"formula", "x"}};
  study.json["procedures"]["p"] = {weights, imputing("hot-deck")};
  study.json["statistics"]["mean"] = {{"formula", "mean(y)"},
                                      {"target", "total(seen * x * y) / total(seen * x)"}};
  const TestStudy::Result bias = study.run().get("bias");
  EXPECT_GT(bias.mcse, 0);
  EXPECT_NEAR(bias.value, 0, 4 * bias.mcse);
}

TEST(Imputation, CountsAClassWithNoDonorAsAFailure) {
  for (const std::string model : {"mean", "nearest"}) {
    TestStudy study = seven_rows(imputing_in_classes(model));
    study.json["design"]["stages"][0]["n"] = 3;
    // Row 3 without rows 1 and 2, or row 6 without rows 4, 5 and 7: 6 + 3 of the 35 samples.
    EXPECT_NEAR(study.run_exact()("failure-rate"), 100.0 * 9 / 35, 1e-9);
    EXPECT_EQ(study.run_exact()("failures-no-respondents"), 9);
  }
  TestStudy line = seven_rows(imputing("regression"));
  line.json["design"]["stages"][0]["n"] = 2;
  // A blank with one donor, whose x differs.
  EXPECT_EQ(line.run_exact()("failures-singular"), 10);
}

TEST(Imputation, GivesAProcedureTheSameResultsAloneAndOnAnyThreads) {
  TestStudy study(kItemStudy);
  study.json["replicates"] = 600;
  study.json["procedures"]["deck"] = Json::array({imputing("hot-deck")});
  const double alone = study.run().get("mse").value;
  study.json["procedures"] = {{"first", Json::array({imputing_in_classes("hot-deck")})},
                              {"deck", Json::array({imputing("hot-deck")})}};
  const TestStudy::Results both = study.run();
  EXPECT_EQ(both.get("mse", "", {{"procedure", "deck"}}).value, alone);
  EXPECT_EQ(study.run(3).bytes, both.bytes);
}

TEST(Imputation, RefusesWhatWouldReadTrueValuesOrMissTheImputation) {
  const auto refusal_with = [](const char* patch, const char* model = "mean", bool exact = false) {
    TestStudy study = seven_rows(imputing(model));
    study.json.merge_patch(Json::parse(patch));
    return study.refusal(exact);
  };
  const auto reads_truth = HasSubstr("would read the true values of y");
  EXPECT_THAT(refusal_with(R"j({"procedures": null})j"), HasSubstr("the study does not impute it"));
  EXPECT_THAT(refusal_with(R"j({"design": {"strata": "y > 0"}})j"), reads_truth);
  EXPECT_THAT(
      refusal_with(
          R"j({"design": {"second_phase": {"method": "srs", "n": 2, "strata": "y > 5"}}})j"),
      reads_truth);
  EXPECT_THAT(refusal_with(R"j({"statistics": {"s": {"formula": "mean(x)", "by": "y > 5"}}})j"),
              reads_truth);
  EXPECT_THAT(
      refusal_with(R"j({"procedures": {"q": [{"method": "calibration", "variables": ["y"]}]}})j"),
      reads_truth);
  EXPECT_THAT(
      refusal_with(R"j({"statistics": {"s": {"formula": "total(y * weight())", "target": 1}}})j"),
      HasSubstr("imputed values cannot stand in"));
  EXPECT_THAT(
      refusal_with(
          R"j({"statistics": {"s": "mean(y > x)"}, "estimators": {"e": {"method": "hajek"}}})j",
          "hot-deck"),
      HasSubstr("sum of products"));
  EXPECT_THAT(
      refusal_with(
          R"j({"statistics": {"s": "median(y)"}, "estimators": {"e": {"method": "hajek"}}})j"),
      HasSubstr("only in functions of totals"));
  EXPECT_THAT(refusal_with(R"j({"response": {"items": {"y": null, "x": {"indicator": 1}}}})j"),
              HasSubstr("not one of response.items"));
  EXPECT_THAT(refusal_with("{}", "hot-deck", true), HasSubstr("random donors"));
  EXPECT_THAT(
      refusal_with(R"j({"response": {"items": {"y": {"indicator": null, "probability": 0.5}}}})j",
                   "mean", true),
      HasSubstr("items.y: --exact cannot enumerate"));
  TestStudy derived = seven_rows(imputing("mean"));
  derived.json["population"]["columns"]["twice"] = "2 * y";
  derived.json["statistics"]["s"] = "mean(twice)";
  EXPECT_THAT(derived.warnings(), HasSubstr("made from the true values of y"));
}

}  // namespace
}  // namespace jackpot::testing
