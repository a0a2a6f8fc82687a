// A second phase beside steps, certain rows and small strata.

#include "tests/studies/combinations/support.hpp"
#include "tests/support/derivatives.hpp"

namespace jackpot::testing::combinations {
namespace {

TEST(StepsAfterTwoPhases, HaveNoRelativeBias) {
  expect_unbiased(fault("two-phase-trim"), 5);
  expect_unbiased(fault("two-phase-trim", "large-fraction.json"), 3);
}

/// The unweighted mean depends on how many rows each stratum gets, so each rule has its own
/// variance: a fixed number hides the strata's differences, and a fraction shows them.
TEST(StepsAfterTwoPhases, FollowEachRuleForTheSizes) {
  TestStudy study = fault("two-phase-trim");
  study.json.merge_patch(Json::parse(R"j({"replicates": 2000,
      "design": {"stages": [{"method": "srs", "n": 300}]},
      "procedures": {"none": null, "trim": null, "unweighted": [{"method": "weights", "formula": "1"}]},
      "estimators": {"jk": {"replicates": 50}, "dc": {"replicates": 50}}})j"));
  for (const char* phase :
       {R"j({"method": "srs", "fraction": 0.3})j", R"j({"method": "poisson", "fraction": 0.3})j",
        R"j({"method": "poisson", "n": {"TRUE": 70, "FALSE": 30}})j",
        R"j({"method": "srs", "n": {"total": 100, "allocation": "proportional"}})j",
        R"j({"method": "srs", "n": {"total": 100, "allocation": "neyman", "variable": "meals"}})j",
        R"j({"method": "sampford", "size": "ifelse(ell > 55, 1000, 1)", "n": 60})j"}) {
    SCOPED_TRACE(phase);
    study.json["design"]["second_phase"] = Json::parse(phase);
    study.json["design"]["second_phase"]["strata"] = "api99 > 640";
    expect_unbiased(study, 5);
    expect_linearized_to_be_derivatives(study);
  }
}

/// With one stratum's rows counted as a m / (the sum of a), the unweighted mean's jackknife is that
/// of the strata's means with fixed shares.
TEST(StepsAfterTwoPhases, KeepAFixedNumberOfRowsInEachReplicate) {
  const TestStudy study(R"j({"design": {"stages": [{"method": "srs", "n": 8}],
          "second_phase": {"method": "srs", "strata": "g", "n": {"a": 3, "b": 2}}},
      "procedures": {"p": [{"method": "weights", "formula": "1"}], "none": []},
      "statistics": {"m": "mean(y)", "w": {"formula": "ratio(y / weight(), 1 / weight())", "target": 0}},
      "estimators": {"jk": {"method": "delete-cluster"}}})j",
                        "g,y\na,1\na,2\na,6\na,7\nb,20\nb,24\nb,30\nb,31\na,0\nb,9\n");
  const auto found = estimates_of(
      study, {"--rows", study.folder.write("rows", "1,2\n2,2\n3,2\n4,1\n5,2\n6,2\n7,1\n8,1\n")});
  const double of_a = std::pow(0.6, 2) * (1 + 0.25 + 2.25);
  const double of_b = std::pow(0.4, 2) * (4 + 4);
  EXPECT_NEAR(found.at("p,m,jk").variance, 7.0 / 8 * (of_a + of_b), 1e-10);
  EXPECT_NEAR(found.at("none,w,jk").variance, 7.0 / 8 * (of_a + of_b), 1e-10);
}

TEST(StepsAfterTwoPhases, LeaveOutTheRowsOutsideTheSecond) {
  const auto found = estimates_of(fault("two-phase-weights-undefined"));
  EXPECT_NEAR(found.at("none,m,lin").variance, 1.126, 5e-4);
  for (const std::string procedure : {"sqrt", "log", "cap"}) {
    for (const std::string rest : {",m,wr", ",m,lin"}) {
      EXPECT_NEAR(found.at(procedure + rest).value, found.at("none" + rest).value, 1e-10);
      EXPECT_NEAR(found.at(procedure + rest).variance, found.at("none" + rest).variance, 1e-10);
    }
  }
}

TEST(StepsAfterTwoPhases, DoNotTakeTheOtherRowsForNonrespondents) {
  // With equal weights, a weighted and an unweighted model of responding are the same.
  const TestStudy study(R"j({"population": {"file": "apipop.csv"},
      "design": {"stages": [{"method": "srs", "n": 300}], "second_phase": {"method": "srs", "n": 100}},
      "response": {"probability": "plogis(1.5 - meals / 60)"},
      "procedures": {"weighted": [{"method": "propensity", "variables": ["meals"]}],
          "unweighted": [{"method": "propensity", "variables": ["meals"], "weighted": false}],
          "classes": [{"method": "propensity", "variables": ["meals"], "classes": 3}]},
      "statistics": {"N": "count()", "m": "mean(api00)"},
      "estimators": {"v": {"method": "two-phase"}}})j");
  const auto found = estimates_of(study);
  EXPECT_NEAR(found.at("unweighted,m,v").value, found.at("weighted,m,v").value, 1e-7);
  EXPECT_NEAR(found.at("unweighted,m,v").variance, found.at("weighted,m,v").variance, 1e-7);
  EXPECT_NEAR(found.at("classes,N,v").value, 6194, 1e-7);
}

TEST(CertainRows, ThatAreLeftToChanceLaterGetAWarning) {
  TestStudy study = fault("certain-rows-subsampled");
  const auto expect_warnings = [&](const std::string& cause) {
    EXPECT_THAT(study.warnings(), AllOf(HasSubstr("with-replacement sets aside what is certain"),
                                        HasSubstr("local-mean sets aside what is certain"),
                                        HasSubstr("variance that " + cause)));
  };
  expect_warnings("the second phase");
  study.json["design"].erase("second_phase");
  study.json["estimators"].erase("two-phase");
  EXPECT_THAT(study.warnings(), Not(HasSubstr("sets aside")));
  study.json["response"] = {{"probability", 0.5}};
  expect_warnings("the random response");
}

TEST(LonelySecondPhase, IsTreatedAsALonelyStratumOfTheFirst) {
  TestStudy study = fault("second-phase-lonely");
  EXPECT_THAT(study.refusal(), AllOf(HasSubstr("draws only one unit"), HasSubstr("\"lonely\"")));

  // With the second phase's term left out, all give the variance of the strata's values.
  study.json["estimators"]["tp"] = {{"method", "two-phase"}};
  study.json["estimators"]["tpj"] = {{"method", "two-phase-jackknife"}};
  for (Json& estimator : study.json["estimators"]) estimator["lonely"] = "remove";
  const auto found = estimates_of(study);
  const double variance = found.at("m,wr").variance;
  EXPECT_NEAR(found.at("m,jk").variance / variance, 1, 1e-9);
  EXPECT_NEAR(found.at("m,tp").variance / variance, 1 - 100.0 / 6194, 1e-9);
  EXPECT_NEAR(found.at("m,tpj").variance / variance, 1 - 100.0 / 6194, 1e-9);
}

TEST(LonelySecondPhase, InSomeSamplesIsACountedFailure) {
  TestStudy study = fault("second-phase-lonely");
  study.json["design"]["second_phase"] = {
      {"method", "srs"}, {"strata", "stype"}, {"fraction", 0.15}};
  study.json["estimators"]["tp"] = {{"method", "two-phase"}};
  const TestStudy::Results results = study.run();
  EXPECT_GT(results("failures", "tp"), 0);
  EXPECT_LT(results("failures", "tp"), 1000);
  for (const char* label : {"wr", "jk"})
    EXPECT_EQ(results("failures", label), results("failures", "tp"));
  EXPECT_THAT(study.warnings(), HasSubstr("draws only about"));
}

}  // namespace
}  // namespace jackpot::testing::combinations
