// What the user is told where features meet: warnings, notes, and reasons for a refusal.

#include "tests/studies/combinations/support.hpp"

namespace jackpot::testing::combinations {
namespace {

TEST(Jumps, InAStepGetTheWarningOfInconsistency) {
  TestStudy study = fault("classes-jackknife");
  study.json["estimators"]["boot"] = {{"method", "rao-wu"}};
  study.json["estimators"]["fixed"] = {{"method", "jackknife"}, {"final_weights", "fixed"}};
  study.json["estimators"]["pairs"] = {{"method", "group-jackknife"}, {"groups", 50}};
  study.json["estimators"]["tens"] = {{"method", "group-jackknife"}, {"groups", 10}};
  const auto warns = [](const std::string& label, const std::string& words) {
    return HasSubstr(fmt::format("estimators.{}: procedure \"classes\": {}", label, words));
  };
  const std::string inconsistent = "a jackknife that changes one unit at a time is inconsistent";
  EXPECT_THAT(study.warnings(),
              AllOf(warns("jk", inconsistent), warns("eb", inconsistent),
                    warns("pairs", inconsistent), Not(warns("tens", "")), Not(warns("lin", "")),
                    Not(warns("boot", "")), Not(warns("fixed", ""))));

  // Design weights are the same in every sample, so rounding them hides nothing.
  Json& steps = study.json["procedures"]["classes"];
  steps[0].erase("classes");
  steps.insert(steps.begin(), Json{{"method", "weights"}, {"formula", "round(weight(), -1)"}});
  EXPECT_THAT(study.warnings(), Not(HasSubstr("compares or rounds")));
  std::swap(steps[0], steps[1]);
  EXPECT_THAT(study.warnings(), AllOf(warns("lin", "a formula compares or rounds"),
                                      warns("jk", "a formula"), Not(warns("boot", ""))));
}

TEST(Jumps, InAQuantileAreWarnedOfWithCertainPsusAsStrata) {
  TestStudy study = fault("certain-psu");
  study.json["statistics"] = {{"q", "median(y)"}};
  study.json["estimators"] = {{"v", {{"method", "delete-cluster"}, {"certain", "stratum"}}}};
  EXPECT_THAT(study.warnings(), HasSubstr("inconsistent for a quantile"));
}

TEST(Propensity, AfterAnotherAdjustmentGetsAWarning) {
  TestStudy study = fault("calibration-then-propensity");
  Json& steps = study.json["procedures"]["p"];
  EXPECT_THAT(study.warnings(), AllOf(HasSubstr("procedures.p[1]"), HasSubstr("twice")));
  std::swap(steps[0], steps[1]);
  EXPECT_EQ(study.warnings(), "");
  steps[1] = steps[0];
  EXPECT_THAT(study.warnings(), HasSubstr("twice"));
}

TEST(RelativeBias, IsSaidToCompareTheSuccessesWithAllEstimates) {
  TestStudy study = fault("rb-mixed-conditioning");
  const TestStudy::Results results = study.run();
  const auto of = [&](const char* measure, const char* estimator) {
    return results.get(measure, estimator, {{"domain", "1"}});
  };
  EXPECT_LT(of("rb", "jk").replicates, of("variance", "").replicates);
  EXPECT_NEAR(of("rb", "jk").value,
              100 * (of("mean-variance", "jk").value / of("variance", "").value - 1), 1e-9);
  EXPECT_THAT(read_file(study.folder / "out/manifest.json"),
              HasSubstr("compare the rest with the variance of all the estimates"));
  study.json["design"]["stages"][0]["n"] = 25;
  study.run();
  EXPECT_THAT(read_file(study.folder / "out/manifest.json"),
              HasSubstr("still compare that part with the variance of all the estimates"));
}

TEST(RelativeBias, UnderRedrawIsSaidToHoldTheVarianceOfTheBias) {
  TestStudy study = fault("redraw-rb");
  study.json["replicates"] = 100;
  const auto says = HasSubstr("variance of the design bias");
  for (const bool redraw : {true, false}) {
    study.json["population"]["redraw"] = redraw;
    const std::string out = study.folder / "out";
    const Finished run = run_jackpot({"run", study.request().file, "--out", out, "--overwrite"});
    ASSERT_EQ(run_jackpot({"report", out}).status, 0);
    EXPECT_EQ(::testing::Value(run.out, says), redraw);
    EXPECT_EQ(::testing::Value(read_file(out + "/report.html"), says), redraw);
  }
}

TEST(UnfitSkip, StopsAtAnyMistake) {
  EXPECT_EQ(run_jackpot({"check", fault_path("skipped-typo")}).status, 2);
  TestStudy study = fault("skipped-typo");
  // All but the first two would not fit this design either.
  for (const char* mistake :
       {R"j({"method": "jackknife", "fcp": true})j", R"j({"method": "jacknife"})j",
        R"j({"method": "two-phase", "joint": "hajeck"})j",
        R"j({"method": "two-stage-jackknife", "subsample": 2})j",
        R"j({"method": "local-mean", "neighbours": "3"})j",
        R"j({"method": "kott-liao", "lonely": "remve"})j",
        R"j({"method": "kott-liao", "final_weights": true})j"}) {
    study.json["estimators"]["a"] = Json::parse(mistake);
    EXPECT_THAT(study.refusal(), HasSubstr("estimators.a")) << mistake;
  }
  study.json["design"]["stages"][0]["method"] = "poisson";
  study.json["estimators"]["a"] = {{"method", "collapsed-strata"}, {"strata", "REGG"}};
  EXPECT_THAT(study.refusal(), HasSubstr("REGG"));
}

TEST(UnfitSkip, PassesOverAnyMisfit) {
  const char* const kCases[] = {
      R"j({"estimators": {"a": {"method": "group-jackknife", "groups": 30}}})j",
      R"j({"estimators": {"a": {"method": "rao-wu", "fpc": true}},
           "design": {"stages": [{"method": "with-replacement", "n": 20}]}})j",
      R"j({"estimators": {"a": {"method": "linearization", "lonely": "adjust"}},
           "design": {"stages": [{"method": "poisson", "n": 20}]}})j",
      R"j({"estimators": {"a": {"method": "two-stage-jackknife", "subsample": 0.01}},
           "design": {"stages": [{"cluster": "CL", "method": "srs", "n": 5}, {"method": "srs", "n": 2}]}})j",
      R"j({"estimators": {"a": {"method": "collapsed-strata", "strata": "CL"}}})j",
      R"j({"estimators": {"a": {"method": "linearization"}, "b": {"imputed": "observed"}},
           "response": {"items": {"SS82": {"probability": 0.8}}}, "statistics": {"y": "mean(SS82 > CS82)"},
           "procedures": {"p": [{"method": "imputation", "variable": "SS82", "model": "hot-deck"}]}})j"};
  for (const char* patch : kCases) {
    SCOPED_TRACE(patch);
    TestStudy study = fault("skipped-typo");
    study.json["estimators"].erase("a");
    study.json.merge_patch(Json::parse(patch));
    EXPECT_THAT(study.warnings(), HasSubstr("estimators.a: skipped"));
    EXPECT_GT(study.run()("mean-variance", "b"), 0);
    study.json.erase("unfit");
    EXPECT_THAT(study.refusal(), HasSubstr("estimators.a"));
  }
}

TEST(Refusals, NameTheTrueCause) {
  const auto refusal = [](const char* file) { return fault("messages", file).refusal(); };
  EXPECT_THAT(refusal("condition.json"), HasSubstr("Put a comparison or arithmetic inside I()"));
  EXPECT_THAT(refusal("cubic.json"), AllOf(HasSubstr("I(yr - 2010)"), Not(HasSubstr("level"))));
  EXPECT_THAT(refusal("two-items.json"), HasSubstr("a step imputes one item"));
  const Finished of_script = run_jackpot(
      {"check", fault_path("messages", "item.json"), "--script", fault_path("messages", "f.R")});
  EXPECT_EQ(of_script.status, 2);
  EXPECT_THAT(of_script.err, AllOf(HasSubstr("a script's function"), Not(HasSubstr("Woodruff"))));

  // The advice works.
  TestStudy study = fault("messages", "cubic.json");
  study.json["statistics"]["s"]["model"] =
      "y ~ I(yr - 2010) + I((yr - 2010)^2) + I((yr - 2010)^3) + I(yr > 2010)";
  EXPECT_EQ(study.refusal(), "accepted");
}

}  // namespace
}  // namespace jackpot::testing::combinations
