// What estimators say of designs that do not suit them.

#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

TestStudy total_by(const std::string& design, const std::string& estimator) {
  return TestStudy(
      Json::parse(fmt::format(R"j({{"design": {{{}}}, "statistics": {{"Y": "total(y)"}},
                                                 "estimators": {{"v": {{{}}}}}, "replicates": 200}})j",
                              design, estimator)),
      reference_frame());
}

std::string rows_by(const std::string& method, int n = 10) {
  return fmt::format(R"("stages": [{{"method": "{}", "size": "size", "n": {}}}])", method, n);
}

std::string clusters_then(const std::string& second) {
  return R"("stages": [{"cluster": "cluster", "method": "srs", "n": 4}, {)" + second + "}]";
}

TEST(DesignFit, RefusalsGiveTheReasonAndTheAlternatives) {
  const std::string two = clusters_then(R"("method": "srs", "n": 2)");
  const std::string one = clusters_then(R"("method": "srs", "n": 1)");
  const std::array<std::string, 3> cases[] = {
      {rows_by("brewer"), R"("method": "linearization")", "\"hajek\", \"asok-sukhatme\""},
      {rows_by("pareto"), R"("method": "campbell")", "such as sampford"},
      {rows_by("with-replacement"), R"("method": "linearization")",
       "with-replacement and delete-cluster"},
      {rows_by("poisson"), R"("method": "linearization", "form": "syg")", "Use \"form\": \"ht\""},
      {rows_by("poisson"), R"("method": "linearization", "joint": "hajek")", "use the exact"},
      {rows_by("poisson"), R"("method": "berger")", "needs a fixed number"},
      {rows_by("poisson"), R"("method": "group-jackknife")", "needs a fixed number"},
      {rows_by("poisson"), R"("method": "jackknife", "lonely": "average")", "use \"remove\""},
      {rows_by("tille"), R"("method": "linearization", "joint": "two-stage")", "needs clusters"},
      {rows_by("tille"), R"("method": "two-stage-jackknife")", "needs two stages"},
      {rows_by("tille"), R"("method": "kott-liao")", "needs a \"calibration\""},
      {rows_by("tille"), R"("method": "group-jackknife", "groups": 11)", "11 groups need"},
      {rows_by("tille"), R"("method": "escobar-berger", "alpha": -1)", "alpha: must be 0 or more"},
      {rows_by("tille", 1), R"("method": "jackknife", "lonely": "adjust")", "there is no other"},
      {rows_by("tille", 1), R"("method": "berger", "lonely": "average")", "nothing to average"},
      {rows_by("with-replacement"), R"("method": "arnab-arcos")", "without replacement"},
      {two, R"("method": "berger")", "this one draws clusters"},
      {two, R"("method": "jackknife", "lonely": "average")", "only certainty and remove"},
      {two, R"("method": "two-stage-jackknife", "subsample": 0.1)", "subsample: expected a share"},
      {one, R"("method": "two-stage-jackknife")", "at least 2 units from each cluster"},
      {one, R"("method": "two-stage-unbiased")", "at least 2 units from each cluster"},
      {one, R"("method": "arnab-arcos")", "at least 2 units from each cluster"},
      {one, R"("method": "delete-cluster")", "accepted"}};
  for (const auto& [design, estimator, message] : cases)
    EXPECT_THAT(total_by(design, estimator).refusal(), HasSubstr(message)) << design << estimator;
}

TEST(DesignFit, WarnsOfPairsThatAreNeverDrawn) {
  const std::string exact = R"("method": "linearization")";
  EXPECT_THAT(total_by(rows_by("systematic"), exact).warnings(), HasSubstr("pi_kl = 0"));
  EXPECT_EQ(total_by(rows_by("sampford"), exact).warnings(), "");
}

TEST(DesignFit, WarnsWhereAnEstimatorMissesPartOfTheVariance) {
  for (const char* method : {"with-replacement", "delete-cluster", "jackknife"}) {
    TestStudy study = total_by(rows_by("poisson"), fmt::format(R"("method": "{}")", method));
    EXPECT_THAT(study.warnings(), HasSubstr("takes the number of PSUs as fixed"));
    study.json["statistics"]["Y"] = "mean(y)";
    EXPECT_EQ(study.warnings(), "");
  }
  TestStudy study = total_by(rows_by("sampford"), R"("method": "linearization")");
  study.json["response"]["probability"] = 0.7;
  for (const char* method : {"linearization", "hajek", "antal-tille", "delete-cluster"}) {
    Json& estimator = study.json["estimators"].front() = {{"method", method}};
    if (estimator["method"] == "delete-cluster") {
      EXPECT_THAT(study.warnings(), ::testing::Not(HasSubstr("random response")));
      estimator["fpc"] = true;
    }
    EXPECT_THAT(study.warnings(), HasSubstr("variance of the random response")) << method;
  }
  EXPECT_THAT(total_by(rows_by("sampford"), R"("method": "campbell")").warnings(),
              HasSubstr("functions of means"));
}

/// North has one cluster and South three; one is drawn from North.
TestStudy north_and_south(const char* method) {
  Json json = Json::parse(R"j({"design": {"strata": "region", "stages": [
      {"cluster": "psu", "method": "srs", "n": {"North": 1, "South": 2}}, {"method": "srs", "n": 2}]},
      "statistics": {"Y": "total(y)"}})j");
  json["estimators"]["v"]["method"] = method;
  return TestStudy(json,
                   "region,psu,y\nNorth,1,1\nNorth,1,5\nNorth,1,9\nSouth,2,1\nSouth,2,2\n"
                   "South,3,4\nSouth,3,3\nSouth,4,8\nSouth,4,8\n");
}

TEST(DesignFit, ACertainSinglePsuAddsNoFirstStageVariance) {
  // South: 9 (1 - 2/3) var(3, 7) / 2 = 12, or 36 with no correction. Within North: 12.
  const std::pair<const char*, double> cases[] = {{"linearization", 24},
                                                  {"two-stage-unbiased", 24},
                                                  {"with-replacement", 36},
                                                  {"delete-cluster", 36},
                                                  {"group-jackknife", 36}};
  for (const auto& [method, variance] : cases) {
    const auto found = north_and_south(method).estimate({1, 2, 4, 5, 6, 7});
    EXPECT_NEAR(found.estimate, 9 + 15, 1e-12);
    EXPECT_NEAR(found.variance.at("v"), variance, 1e-11) << method;
  }
}

TEST(DesignFit, AnUncertainSinglePsuNeedsAChoiceAndStaysInTheEstimate) {
  for (const char* method :
       {"linearization", "campbell", "escobar-berger", "two-stage-unbiased", "with-replacement",
        "jackknife", "two-stage-jackknife", "delete-cluster", "group-jackknife", "arnab-arcos"}) {
    TestStudy study = north_and_south(method);
    study.json["design"]["stages"][0]["n"]["South"] = 1;
    EXPECT_THAT(study.refusal(), HasSubstr("stratum \"South\"")) << method;
    EXPECT_THAT(study.refusal(), HasSubstr("\"lonely\" to certainty")) << method;
    study.json["estimators"]["v"]["lonely"] = "remove";
    EXPECT_NEAR(study.estimate({1, 2, 4, 5}).estimate, 9 + 9, 1e-12) << method;
  }
}

TEST(DesignFit, TheJackknifeFactorIsTheStratumsOwn) {
  // n_h / (n_h - 1) times the squared deviations of w y: 2 * 8 + 3 / 2 * 32.
  const TestStudy study(
      R"j({"design": {"strata": "h", "stages": [{"method": "srs", "fraction": 0.5}]},
      "statistics": {"Y": "total(y)"},
      "estimators": {"psu": {"method": "delete-cluster"}, "row": {"method": "jackknife"}}})j",
      "h,y\n1,1\n1,3\n1,0\n1,0\n2,2\n2,4\n2,6\n2,0\n2,0\n2,0\n");
  for (const auto& [label, variance] : study.estimate({1, 2, 5, 6, 7}).variance)
    EXPECT_NEAR(variance, 64, 1e-12) << label;
}

TEST(DesignFit, AnUndefinedEstimatorLosesTheReplicateAlone) {
  // Of 20 samples, 4 miss the domain, and 12 hold one of its two rows, which cannot be deleted.
  const auto results = TestStudy(R"j({"design": {"stages": [{"method": "srs", "n": 3}]},
      "statistics": {"M": "total(y * d) / total(d)"},
      "estimators": {"lin": {"method": "linearization"}, "jack": {"method": "jackknife"}}})j",
                                 "y,d\n1.1,1\n3.3,1\n5,0\n7,0\n9,0\n2,0\n")
                           .run_exact();
  EXPECT_EQ(results("failures"), 4);
  EXPECT_EQ(results("failures", "jack"), 12);
  EXPECT_EQ(results.get("rb", "jack").replicates, 4);
  EXPECT_EQ(results("failures", "lin"), 0);
  EXPECT_EQ(results.get("rb", "lin").replicates, 16);
}

}  // namespace
}  // namespace jackpot::testing
