#include <gmock/gmock.h>

#include <cmath>

#include "core/base/files.hpp"
#include "tests/support/process.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

TestStudy study_with(const char* design, const char* estimators, const std::string& csv) {
  return TestStudy(Json{{"design", Json::parse(design)},
                        {"statistics", {{"Y", "total(y)"}}},
                        {"estimators", Json::parse(estimators)}},
                   csv);
}

// The sample is at 0, 1, 2 and 5 with e = 2, 6, 8 and 20, besides a certain unit at 3.
TEST(NeighbourEstimators, ShareTiesAndSetCertainUnitsAside) {
  const auto variance =
      study_with(
          R"({"stages": [{"method": "local-pivotal", "size": "size", "n": 5, "coordinates": "at"}]})",
          R"({"nn": {"method": "nearest-neighbour"}, "one": {"method": "local-mean", "neighbours": 1},
                     "all": {"method": "local-mean"}})",
          "at,size,y\n0,1,1\n1,1,3\n2,1,4\n5,1,10\n3,50,99\n6,1,0\n7,1,0\n8,1,0\n9,1,0\n")
          .estimate({1, 2, 3, 4, 5})
          .variance;
  EXPECT_NEAR(variance.at("nn"), (16 + (16 + 4) / 2.0 + 4 + 144) / 2, 1e-12);
  EXPECT_NEAR(variance.at("one"), 2 * 4 + 1.5 * 4 / 9 + 2 * 1 + 2 * 36, 1e-12);
  EXPECT_NEAR(variance.at("all"), 4.0 / 3 * (49 + 9 + 1 + 121), 1e-12);
}

// With everyone for a neighbour the local mean is the plain one, and with nothing to balance on
// the residuals are Hájek's.
TEST(BalancedEstimators, BecomeTheirPlainRivalsThroughStagesStepsAndDomains) {
  TestStudy study = study_with(
      R"j({"strata": "half", "stages": [
          {"cluster": "cluster", "method": "local-pivotal", "size": "count()", "n": 6, "coordinates": "mean(x)"},
          {"method": "brewer", "size": "log(size)", "n": 2, "if_fewer": "take-all"}]})j",
      R"({"dt": {"method": "deville-tille"}, "hajek": {"method": "hajek"},
          "local": {"method": "local-mean", "neighbours": 9}, "wr": {"method": "with-replacement"},
          "collapsed": {"method": "collapsed-strata"}})",
      reference_frame());
  study.json["calibration"] = Json::parse(R"j({"variables": ["1", "log(x)"]})j");
  study.json["statistics"] = Json::parse(R"j({"R": {"formula": "ratio(y, x)", "by": "resp"}})j");
  study.json["replicates"] = 64;
  const auto results = study.run();
  for (const auto& [ours, rival] :
       {std::pair{"dt", "hajek"}, {"local", "wr"}, {"collapsed", "wr"}}) {
    const double expected = results.get("mean-variance", rival, {{"domain", "1"}}).value;
    EXPECT_NEAR(results.get("mean-variance", ours, {{"domain", "1"}}).value, expected,
                1e-10 * expected)
        << ours;
  }
}

TEST(NeighbourEstimators, TakeTheStageThatHasCoordinates) {
  TestStudy study = study_with(
      R"j({"stages": [{"cluster": "c", "method": "srs", "n": 2}, {"method": "srs", "n": 2, "coordinates": "y"}]})j",
      R"({"v": {"method": "nearest-neighbour"}})",
      "c,y\n1,1\n1,2\n1,4\n2,3\n2,7\n2,8\n3,0\n3,5\n3,6\n");
  // Weights are 9/4. Hájek's term on the totals 3 and 10; then 2/3 of each cluster's difference.
  EXPECT_NEAR(study.estimate({1, 2, 4, 5}).variance.at("v"),
              81.0 / 16 * (49.0 / 3 + 2.0 / 3 * (1 + 16)), 1e-11);
  study.json["design"]["stages"][1].erase("coordinates");
  EXPECT_THAT(study.refusal(), HasSubstr("needs a stage with \"coordinates\""));
}

TEST(DevilleTille, NeedsMoreUnitsThanIndependentEquations) {
  TestStudy study = study_with(
      R"j({"stages": [{"method": "cube", "n": 3, "balance": ["1", "x", "2 * x", "size"]}]})j",
      R"({"v": {"method": "deville-tille"}})", reference_frame());
  EXPECT_THAT(study.refusal(), HasSubstr("which has 3 balancing equations"));
  study.json["design"]["stages"][0]["n"] = 4;
  EXPECT_EQ(study.refusal(), "accepted");
}

// Strata 1 to 5, out of order in the frame, have the totals 4, 9, 5, 13 and 20.
TEST(CollapsedStrata, AreBiasedByTheDifferencesOfTheirTotals) {
  TestStudy study = study_with(
      R"({"strata": "h", "stages": [{"method": "srs", "n": 1}]})",
      R"({"pairs": {"method": "collapsed-strata"}, "all": {"method": "collapsed-strata", "group_size": 9},
          "named": {"method": "collapsed-strata", "strata": "h %% 2"}})",
      "h,y\n3,0\n3,5\n1,1\n1,3\n5,8\n5,12\n2,2\n2,7\n4,4\n4,9\n6,1000\n");
  const auto between = [](const std::vector<double>& totals) {
    double squares = 0;
    for (const double a : totals) {
      for (const double b : totals) squares += (a - b) * (a - b) / 2;
    }
    return squares / (totals.size() - 1);
  };
  const auto results = study.run_exact();
  const auto bias = [&](const char* label) {
    return results("mean-variance", label) - results("variance");
  };
  EXPECT_NEAR(bias("pairs"), between({4, 9}) + between({5, 13, 20}), 1e-9);
  EXPECT_NEAR(bias("all"), between({4, 9, 5, 13, 20}), 1e-9);
  EXPECT_NEAR(bias("named"), between({4, 5, 20}) + between({9, 13}), 1e-9);

  study.json["estimators"]["named"]["strata"] = "h > 1";
  EXPECT_THAT(study.refusal(), HasSubstr("only one PSU is drawn from stratum \"1\""));
  study.json["estimators"]["named"]["strata"] = "y > 4";
  EXPECT_THAT(study.refusal(), HasSubstr("a stratum is collapsed whole"));
}

// Both sides have 10,000 replicates. 24 tests at 4 standard errors of the difference: a false alarm
// for about one seed in 650.
TEST(MeuseExample, GivesThePublishedResults) {
  TestStudy study(Json::parse(read_file(source_path("configs/examples/meuse.json"))));
  study.json.erase("design_measures");
  study.json["estimators"].erase("local-mean");
  const auto results = study.run();
  const TextTable published = TextTable::read(source_path("tests/fixtures/meuse/published.csv"));
  ASSERT_EQ(published.rows.size(), 24);
  const std::map<std::string, std::string> estimators = {
      {"v_SIM", ""}, {"v_HAJ", "hajek"}, {"v_SB", "nearest-neighbour"}};
  for (const TextTable::Row& row : published.rows) {
    const auto ours =
        results.get(row[3] == "v_SIM" ? "mse" : "mean-variance", estimators.at(row[3]),
                    {{"stage1.size", row[0]},
                     {"stage1.n", row[1]},
                     {"stage1.method", row[2] == "lpm1" ? "local-pivotal" : "rejective"}});
    EXPECT_NEAR(ours.value, std::stod(row[4]), 4 * std::sqrt(2) * ours.mcse) << join(row);
  }
}

}  // namespace
}  // namespace jackpot::testing
