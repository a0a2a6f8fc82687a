#include <gmock/gmock.h>

#include <sstream>

#include "tests/support/derivatives.hpp"
#include "tests/support/process.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

constexpr const char* kEightRows =
    "y,x,g,h,psu,pair\n3,1,a,1,1,1\n8,2,b,1,1,2\n1,1.5,a,1,2,1\n12,3,a,1,2,3\n"
    "7,2.5,b,2,3,2\n2,1,a,2,3,4\n15,9,a,2,4,4\n6,2,b,2,4,5\n";

TestStudy eight_rows(const char* first, const char* second) {
  Json study = Json::parse(
      R"j({"statistics": {"total": "total(y)"}, "estimators": {"v": {"method": "two-phase"}}})j");
  study["design"] = Json::parse(first);
  study["design"]["second_phase"] = Json::parse(second);
  return TestStudy(study, kEightRows);
}

constexpr const char* kSixOfEight = R"j({"stages": [{"method": "srs", "n": 6}]})j";
constexpr const char* kTwoByClass = R"j({"method": "srs", "n": 2, "strata": "g"})j";

TEST(TwoPhase, IsUnbiasedOverAllSamples) {
  for (
      const char* first :
      {kSixOfEight, R"j({"strata": "h", "stages": [{"method": "sampford", "size": "x", "n": 3}]})j",
       R"j({"stages": [{"method": "sampford", "size": "psu", "cluster": "psu", "n": 2}]})j",
       R"j({"stages": [{"method": "srs", "cluster": "psu", "n": 3}, {"method": "poisson", "fraction": 0.7}]})j"}) {
    for (
        const char* second :
        {kTwoByClass, R"j({"method": "poisson", "size": "x", "fraction": 0.5, "strata": "g"})j",
         R"j({"method": "sampford", "size": "1 + sqrt(x)", "n": 3})j",
         R"j({"method": "srs", "cluster": "pair", "n": 2})j",
         R"j({"method": "srs", "strata": "g", "n": {"total": 5, "allocation": "neyman", "variable": "x", "minimum": 2}})j"}) {
      SCOPED_TRACE(std::string(first) + second);
      const TestStudy::Results results = eight_rows(first, second).run_exact();
      EXPECT_NEAR(results("estimate-rb"), 0, 1e-9);
      EXPECT_NEAR(results("rb", "v"), 0, 1e-8);
      EXPECT_EQ(results("failure-rate", "v"), 0);
    }
  }
}

TEST(TwoPhase, SimulatesTheDesignThatItEnumerates) {
  TestStudy study =
      eight_rows(kSixOfEight, R"j({"method": "sampford", "size": "x", "n": 2, "strata": "g"})j");
  study.json["replicates"] = 4000;
  // False-alarm rate 6e-5.
  const TestStudy::Results drawn = study.run();
  EXPECT_NEAR(drawn("mse"), study.run_exact()("mse"), 4 * drawn.get("mse").mcse);
  EXPECT_EQ(study.run(3).bytes, drawn.bytes);
}

TEST(TwoPhase, GivesATotalThatIsCalibratedToTheFirstPhaseItsVariance) {
  TestStudy study = eight_rows(kSixOfEight, kTwoByClass);
  study.json["calibration"] = {{"variables", {"1", "y"}}, {"to", "sample"}};
  TestStudy one = eight_rows(kSixOfEight, kTwoByClass);
  one.json["design"].erase("second_phase");
  one.json["estimators"]["v"]["method"] = "linearization";
  const std::vector<Index> rows = {1, 2, 3, 4, 7, 8};
  EXPECT_NEAR(study.estimate(rows).estimate, one.estimate(rows).estimate, 1e-9);
  EXPECT_NEAR(study.estimate(rows).variance["v"], one.estimate(rows).variance["v"], 1e-8);
}

TEST(TwoPhase, TakesPairsFromALargeFrameAsFromASmallOne) {
  // Above 3000 units, D is worked out for each sample. The added units are never drawn.
  const auto variance_with = [](int rows) {
    TestStudy study(R"j({"population": {"generate": {"seed": 1, "variables": {"k": "row()"}}},
        "design": {"stages": [{"method": "sampford", "size": "(k <= 12) * (3 + k + 99 * (k == 5))", "n": 6}],
                   "second_phase": {"method": "srs", "n": 4}},
        "statistics": {"t": "total(k^2)"}, "estimators": {"v": {"method": "two-phase"}}})j");
    study.json["population"]["generate"]["rows"] = rows;
    return study.estimate({11, 2, 5, 7, 3, 12}).variance["v"];
  };
  EXPECT_NEAR(variance_with(3100) / variance_with(12), 1, 1e-10);
}

constexpr const char* kPhaseStudy =
    R"j({"population": {"generate": {"seed": 2, "clusters": 60, "cluster_sizes": 4,
    "effects": {"u": "normal(0, 1)"},
    "variables": {"x": "uniform(1, 4)", "y": "10 + x + u + normal(0, 2)", "g": "x > 2.5", "z": "x + normal(5, 1)"}}},
  "design": {"stages": [{"method": "srs", "n": 120}], "second_phase": {"method": "srs", "strata": "g", "n": 20}},
  "statistics": {"mean": "mean(y)"}})j";

TEST(TwoPhase, LinearisesToTheNumericalDerivative) {
  for (const char* second :
       {R"j({"method": "sampford", "size": "x^3", "strata": "g", "fraction": 0.7})j",
        R"j({"method": "poisson", "size": "x", "n": 70})j",
        R"j({"method": "srs", "cluster": "cluster", "fraction": 0.6})j"}) {
    TestStudy study(kPhaseStudy);
    study.json["design"]["second_phase"] = Json::parse(second);
    study.json.update(
        Json::parse(R"j({"response": {"probability": 0.8, "items": {"z": {"probability": 0.7}}},
        "statistics": {"total": "total(y)", "by": {"formula": "ratio(z, y)", "by": "g"}},
        "procedures": {"deck": [{"method": "imputation", "variable": "z", "model": "hot-deck"}],
          "all": [{"method": "propensity", "variables": ["x"]},
                  {"method": "imputation", "variable": "z", "model": "ratio", "variables": ["x"]},
                  {"method": "calibration", "variables": ["1", "x"], "to": "sample"}]}})j"));
    expect_linearized_to_be_derivatives(study);
  }
}

// Each bound is 4 standard errors and 5 points of small-sample bias: a false-alarm rate below 0.1%.
TEST(TwoPhase, ReplicatesAreNearlyUnbiased) {
  const auto expect_unbiased = [](const char* patch) {
    TestStudy study(kPhaseStudy);
    study.json["replicates"] = 3000;
    study.json.merge_patch(Json::parse(patch));
    const TestStudy::Results results = study.run();
    for (const auto& estimator : study.json["estimators"].items()) {
      const TestStudy::Result rb = results.get("rb", estimator.key());
      EXPECT_NEAR(rb.value, 0, 5 + 4 * rb.mcse) << estimator.key() << patch;
    }
  };
  // Half of the population is in the first phase.
  expect_unbiased(R"j({"calibration": {"variables": ["1", "x"], "to": "sample"},
      "estimators": {"v": {"method": "two-phase"}, "part": {"method": "two-phase-jackknife", "subsample": 0.25}}})j");
  expect_unbiased(
      R"j({"design": {"stages": [{"method": "srs", "cluster": "cluster", "n": 36}, {"method": "srs", "n": 3}]},
      "estimators": {"all": {"method": "two-phase-jackknife"}}})j");
  expect_unbiased(
      R"j({"population": {"generate": {"clusters": 2000}}, "statistics": {"mean": "total(y)"},
      "design": {"stages": [{"method": "srs", "cluster": "cluster", "n": 30}]},
      "estimators": {"j": {"method": "delete-cluster"}, "l": {"method": "with-replacement"},
                     "b": {"method": "rao-wu", "resamples": 16}}})j");
}

TEST(TwoPhase, CountsSamplesThatLeaveNoEstimate) {
  // All three rows of class b are in 10 of the 28 first phases, and just one is in 3.
  const char* fewer = R"j({"method": "srs", "n": 2, "strata": "g", "if_fewer": "refuse"})j";
  EXPECT_NEAR(eight_rows(kSixOfEight, fewer).run_exact()("failure-rate"), 100.0 * 3 / 28, 1e-9);
  const char* lonely = R"j({"method": "srs", "n": {"a": 2, "b": 1}, "strata": "g"})j";
  EXPECT_NEAR(eight_rows(kSixOfEight, lonely).run_exact()("failure-rate", "v"), 100.0 * 25 / 28,
              1e-9);
}

TEST(TwoPhase, EstimatesFromTheRowsThatDrawPrints) {
  const TestStudy study = eight_rows(kSixOfEight, kTwoByClass);
  const std::string file = study.request().file;
  std::istringstream drawn(run_jackpot({"draw", file, "--replicate", "5"}).out);
  std::string rows;
  for (std::string line; std::getline(drawn, line);) {
    std::istringstream cells(line);
    std::string cell;
    for (int column = 0; std::getline(cells, cell, ','); ++column)
      rows += column == 1 ? cell + "," : column == 3 ? cell + "\n" : "";
  }
  ASSERT_TRUE(rows.starts_with("row,phase\n")) << rows;
  const auto estimate = [&](const std::string& text) {
    return run_jackpot({"estimate", file, "--rows", study.folder.write("rows.csv", text)});
  };
  const auto digits_of = [](const Finished& run) {
    return run.out.substr(run.out.find("total,"), 16);
  };
  EXPECT_EQ(digits_of(estimate(rows)),
            digits_of(run_jackpot({"estimate", file, "--replicate", "5"})));
  EXPECT_THAT(estimate("1,2\n2,2\n3,2\n4,2\n5,2\n6,1\n").err,
              HasSubstr("draws 2 unit(s) from stratum \"a\", but the sample has 3"));
  EXPECT_THAT(estimate("1\n2\n3\n4\n5\n6\n").err, HasSubstr("the second phase is drawn at random"));
}

TEST(TwoPhase, DrawsSystematicallyInTheGivenOrder) {
  // In the order of y, every other row adds up to 23 or 31. The total is 54.
  TestStudy study = eight_rows(R"j({"stages": [{"method": "srs", "n": 8}]})j",
                               R"j({"method": "systematic", "n": 4, "order": "y"})j");
  study.json.erase("estimators");
  EXPECT_NEAR(study.run_exact()("mse"), 64, 1e-9);
}

TEST(TwoPhase, RefusesWhatWouldBeWrong) {
  const auto refusal_with = [](const char* second, const char* estimator) {
    TestStudy study = eight_rows(kSixOfEight, second);
    study.json["estimators"]["v"] = Json::parse(estimator);
    return study.refusal();
  };
  for (const char* corrected :
       {R"j({"method": "linearization"})j", R"j({"method": "escobar-berger"})j",
        R"j({"method": "jackknife", "fpc": true})j", R"j({"method": "preston"})j"})
    EXPECT_THAT(refusal_with(kTwoByClass, corrected), HasSubstr("to the second phase's variance"));
  const char* own = R"j({"method": "two-phase"})j";
  EXPECT_THAT(refusal_with(R"j({"method": "srs", "cluster": "pair", "n": 2})j",
                           R"j({"method": "rao-wu"})j"),
              HasSubstr("cut across"));
  EXPECT_THAT(refusal_with(R"j({"method": "brewer", "size": "x", "n": 3})j", own),
              HasSubstr("no exact joint"));
  EXPECT_THAT(refusal_with(R"j({"method": "srs", "cluster": "psu", "strata": "g", "n": 2})j", own),
              HasSubstr("lies in two"));
  EXPECT_THAT(refusal_with(R"j({"method": "srs", "strata": "g", "n": {"a": 2}})j", own),
              HasSubstr("second_phase.n"));
  TestStudy one = eight_rows(kSixOfEight, kTwoByClass);
  one.json["design"].erase("second_phase");
  EXPECT_THAT(one.refusal(), HasSubstr("needs a design with a \"second_phase\""));
}

}  // namespace
}  // namespace jackpot::testing
