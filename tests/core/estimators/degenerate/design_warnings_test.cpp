// Variance that an estimator cannot see.

#include "tests/core/estimators/degenerate/replicates.hpp"
#include "tests/support/random_frame.hpp"

namespace jackpot::testing::degenerate {
namespace {

const std::vector<std::string> kPsuMethods = {"with-replacement", "delete-cluster",
                                              "group-jackknife", "brr", "rao-wu"};

TEST(CertainPsu, AloneInItsStratumIsWarnedOf) {
  TestStudy study = fault("certain-psu");
  study.json["estimators"]["rao-wu"] = {{"method", "rao-wu"}};
  for (const std::string& method : kPsuMethods) {
    EXPECT_THAT(
        study.warnings(),
        HasSubstr(method +
                  " leaves out the variance from subsampling the certain PSU of stratum \"city\""));
  }
  EXPECT_THAT(study.warnings(), Not(HasSubstr("two-stage-unbiased")));

  // Several are compared with each other, unless the correction removes their term.
  study.json["estimators"] = {{"v", {{"method", "delete-cluster"}}}};
  study.json["design"].erase("strata");
  study.json["design"]["stages"][0]["n"] = 5;
  EXPECT_EQ(study.warnings(), "");
  study.json["estimators"]["v"]["fpc"] = true;
  EXPECT_THAT(study.warnings(), HasSubstr("subsampling the certain PSUs"));
  study.json["design"]["stages"].erase(1);
  EXPECT_EQ(study.warnings(), "");
}

TEST(CertainPsu, AsAStratumAddsTheVarianceWithinIt) {
  TestStudy study = fault("certain-psu");
  const std::vector<Index> rows = {1, 4, 7, 8, 10, 11};
  for (const auto& [method, variance] : study.estimate(rows).variance)
    EXPECT_NEAR(variance, method == "two-stage-unbiased" ? 1062 : 81, 1e-9) << method;

  study.json["estimators"] = Json::object();
  for (const std::string& method : kPsuMethods)
    study.json["estimators"][method] = {{"method", method}, {"certain", "stratum"}};
  study.json["estimators"]["fpc"] = {
      {"method", "delete-cluster"}, {"certain", "stratum"}, {"fpc", true}};
  study.json["estimators"].erase("rao-wu");
  EXPECT_EQ(study.warnings(), "");
  // The city's two rows, of weight 3, add (3 * 15 - 3 * 2)^2.
  for (const auto& [label, variance] : study.estimate(rows).variance)
    EXPECT_NEAR(variance, label == "fpc" ? 81.0 / 2 + 1521.0 * 2 / 3 : 81 + 1521, 1e-9) << label;
}

// As an office would do by hand: the same sample under a design that has those strata and PSUs.
TEST(CertainPsu, AsAStratumIsWhatRelabellingGives) {
  RandomFrame frame(3, {1, {8, 8}, {4, 4}, {2, 2}});
  std::vector<Index> rows;
  for (Index k = 0; k < frame.rows(); ++k) {
    const double psu = frame["psu"][k];
    const bool is_certain = psu == 2 || psu == 5;
    frame.columns["giant"].push_back(is_certain ? 1000 : 1);
    frame.columns["h"].push_back(is_certain ? psu : 0);
    frame.columns["unit"].push_back(is_certain ? 100 + frame["ssu"][k] : psu);
    if (psu < 6 && std::fmod(frame["ssu"][k], 4) < 2) rows.push_back(k + 1);
  }
  Json json = Json::parse(
      R"j({"statistics": {"R": "ratio(y, x)", "M": {"formula": "total(y)", "by": "domain"}},
      "design": {"stages": [{"cluster": "psu", "method": "sampford", "size": "giant", "n": 6},
                            {"cluster": "ssu", "method": "srs", "n": 2}]}, "unfit": "skip"})j");
  for (const char* method : {"with-replacement", "delete-cluster", "group-jackknife", "kott-liao"})
    json["estimators"][method] = {{"method", method}, {"certain", "stratum"}};
  TestStudy nested(json, frame.csv());

  // The relabelled design takes its clusters whole, so its frame has only what was drawn of them,
  // and its weights are set right by a first step.
  RandomFrame flat = frame;
  for (auto& column : flat.columns) column.second.clear();
  std::vector<Index> flat_rows;
  for (Index k = 0; k < frame.rows(); ++k) {
    const bool is_drawn = std::ranges::count(rows, k + 1) > 0;
    if (!is_drawn && frame["h"][k] == 0 && frame["psu"][k] < 6) continue;
    for (auto& [name, column] : flat.columns) column.push_back(frame[name][k]);
    if (is_drawn) flat_rows.push_back(flat.rows());
  }
  json["design"] = Json::parse(
      R"({"strata": "h", "stages": [{"cluster": "unit", "method": "srs", "n": {"0": 4, "2": 2, "5": 2}}]})");
  TestStudy relabelled(json, flat.csv());
  const Json reweight = {{"method", "weights"}, {"formula", "weight() * (1 + (h == 0))"}};
  const Json trim = {{"method", "trim"}, {"max", 1.1}};

  for (const bool steps : {false, true}) {
    nested.json["procedures"]["p"] = steps ? Json::array({trim}) : Json::array();
    relabelled.json["procedures"]["p"] =
        steps ? Json::array({reweight, trim}) : Json::array({reweight});
    const auto expected = replicates_of(relabelled, 1, flat_rows);
    for (const auto& [statistic, found] : replicates_of(nested, 1, rows)) {
      EXPECT_EQ(found.variances.size(), steps ? 4U : 3U);
      for (const auto& [estimator, variance] : found.variances) {
        EXPECT_NEAR(variance[0], expected.at(statistic).variances.at(estimator)[0],
                    1e-9 * variance[0])
            << statistic << ", " << estimator << ", steps " << steps;
      }
    }
  }
}

// With 2 PSUs in each of two strata a change is +-9 +-39, so its square has an SD of 702. The
// false-alarm rate is 6e-7.
TEST(CertainPsu, AsAStratumIsResampledByTheBootstrap) {
  TestStudy study = fault("certain-psu");
  study.json["estimators"] = {
      {"v", {{"method", "rao-wu"}, {"certain", "stratum"}, {"resamples", 2500}}}};
  EXPECT_NEAR(study.estimate({1, 4, 7, 8, 10, 11}).variance.at("v"), 81 + 1521, 5 * 702.0 / 50);
}

TEST(CertainPsu, AsAStratumNeedsTwoUnitsOfAFixedNumber) {
  TestStudy study = fault("certain-psu");
  for (const std::string& method : kPsuMethods) {
    study.json["estimators"] = {{"v", {{"method", method}, {"certain", "stratum"}}}};
    study.json["design"]["stages"][1] = {{"method", "srs"}, {"n", 1}};
    EXPECT_THAT(study.refusal(), HasSubstr("only one unit is drawn at random from cluster c = 1"));
    study.json["estimators"]["v"]["lonely"] = "remove";
    EXPECT_EQ(study.refusal(), "accepted");
    study.json["design"]["stages"][1] = {{"method", "poisson"}, {"n", 2}};
    EXPECT_THAT(study.refusal(), HasSubstr("needs a fixed number of units from cluster c = 1"));
  }
}

TEST(OneRandomUnit, IsWarnedOfAlikeByEveryEstimatorAndJoint) {
  TestStudy study = fault("one-random-unit");
  study.json["calibration"]["variables"] = {"1"};
  Json estimators = all_estimators();
  estimators["asok"] = {{"method", "linearization"}, {"joint", "asok-sukhatme"}};
  std::size_t warned = 0;
  for (const auto& estimator : estimators.items()) {
    study.json["estimators"] = {{"v", estimator.value()}};
    const std::string refusal = study.refusal();
    EXPECT_THAT(refusal, Not(HasSubstr("only one"))) << estimator.key();
    if (refusal != "accepted") continue;
    EXPECT_THAT(study.warnings(),
                HasSubstr("only one unit is drawn at random from the population, beside 2 "
                          "taken with certainty, so its variance has no estimate"))
        << estimator.key();
    ++warned;
  }
  EXPECT_GE(warned, 35U);
}

TEST(OneRandomUnit, InAClusterConcernsThoseThatNeedItsTerm) {
  TestStudy study = fault("certain-psu");
  for (const std::string method :
       {"linearization", "two-stage-unbiased", "hajek", "preston", "arnab-arcos"}) {
    study.json["estimators"] = {{"v", {{"method", method}}}};
    study.json["design"]["stages"][1] = {
        {"method", "sampford"}, {"size", "1 + 99 * (y == 21)"}, {"n", 2}};
    EXPECT_THAT(study.warnings(), HasSubstr("from cluster c = 1, beside 1 taken with certainty"))
        << method;
    study.json["design"]["stages"][1] = {{"method", "srs"}, {"n", 1}};
    EXPECT_THAT(study.refusal(), HasSubstr("only one unit is drawn at random from cluster c = 1"))
        << method;
    study.json["estimators"]["v"]["lonely"] = "remove";
    if (method == "preston" || method == "arnab-arcos") continue;
    // The first stage's term: (1 - 2 / 4) (6 * 8 - 6 * 5)^2.
    EXPECT_NEAR(study.estimate({1, 7, 10}).variance.at("v"), 162, 1e-10) << method;
  }
}

TEST(LonelyAverage, CountsOnlyTheStrataThatHoldTheDomain) {
  TestStudy study = fault("lonely-average");
  study.json["population"]["columns"] = {{"low", "h < 3"}, {"odd", "h != 2"}};
  study.json["statistics"]["low"] = {{"formula", "mean(y)"}, {"by", "low"}};
  study.json["statistics"]["odd"] = {{"formula", "total(y)"}, {"by", "odd"}};
  for (const char* method : {"two-stage-unbiased", "berger", "with-replacement"})
    study.json["estimators"][method] = {{"method", method}, {"lonely", "average"}};
  const auto found = replicates_of(study, 1, {1, 2, 5, 6, 9});
  for (const char* estimator :
       {"linearization_average", "two-stage-unbiased", "with-replacement"}) {
    const double scale = estimator == std::string("with-replacement") ? 2 : 1;
    // An indicator within a formula is no domain, as in R's svyratio.
    EXPECT_NEAR(found.at("strata12").variances.at(estimator)[0], 1.5 * scale, 1e-12);
    EXPECT_NEAR(found.at("low 1").variances.at(estimator)[0], scale, 1e-12);
    // Stratum 1 has 32, and stands in for stratum 3 too.
    EXPECT_NEAR(found.at("odd 1").variances.at(estimator)[0], 64 * scale, 1e-12);
  }
  for (const auto& [estimator, variance] : found.at("low 0").variances)
    EXPECT_TRUE(std::isnan(variance[0])) << estimator << " has nothing to average";
}

TEST(EmptyDomain, GivesItsEventsToNoOtherStatistic) {
  const auto results = fault("empty-domain").run();
  EXPECT_EQ(results.get("replicate-failed", "brr", {{"statistic", "Y"}}).value, 0);
  const auto of_domain = [&](const char* measure) {
    return results.get(measure, "brr", {{"statistic", "domain"}}).value;
  };
  EXPECT_GT(of_domain("replicate-failed"), 60);
  EXPECT_EQ(of_domain("replicate-failed"), of_domain("failure-rate"));
}

}  // namespace
}  // namespace jackpot::testing::degenerate
