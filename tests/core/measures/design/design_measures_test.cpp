#include <gmock/gmock.h>

#include "core/base/files.hpp"
#include "tests/support/process.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

TestStudy measured_study(const char* stages, const char* csv) {
  return TestStudy(Json{{"design", {{"stages", Json::parse(stages)}}},
                        {"statistics", {{"N", "count()"}}},
                        {"design_measures", Json::array({"imbalance", "spread"})}},
                   csv);
}

// Two of four points on a line. The pairs 01, 02, 03, 12, 13 and 23 leave their first unit 1, 1.5,
// 2, 2, 2.5 and 3 units of probability 1/2, and estimate the total 6 as 2, 4, 6, 6, 8 and 10.
constexpr double kSpreadOfPairs = (0.25 + 0.0625 + 0 + 0 + 0.0625 + 0.25) / 6;
constexpr double kImbalanceOfPairs = 100 * (4 + 2 + 0 + 0 + 2 + 4) / 6.0 / 6;

TEST(DesignMeasures, AreTheirDefinitionsOverAllSamples) {
  const auto results =
      measured_study(
          R"([{"method": "srs", "n": 2, "coordinates": "x", "balance": ["1", "x", "side"]}])",
          "x,side\n0,west\n1,west\n2,east\n3,east\n")
          .run_exact();
  EXPECT_NEAR(results("spread"), kSpreadOfPairs, 1e-14);
  EXPECT_NEAR(results("imbalance(x)"), kImbalanceOfPairs, 1e-12);
  EXPECT_NEAR(results("imbalance(side=west)"), 100 * 2 / 6.0, 1e-12);
  EXPECT_EQ(results("imbalance(1)"), 0);
}

TEST(DesignMeasures, LeaveOutTheErrorOfEarlierStages) {
  for (const char* strata : {"", "c"}) {
    TestStudy study = measured_study(
        R"([{"cluster": "c", "method": "srs", "n": 1}, {"method": "srs", "n": 2, "coordinates": "x", "balance": "x"}])",
        "c,x\n1,0\n1,1\n1,2\n1,3\n2,0\n2,10\n2,20\n2,30\n");
    if (*strata != 0) study.json["design"]["stages"][1]["strata"] = strata;
    const auto results = study.run_exact();
    EXPECT_NEAR(results("spread(stage2)"), kSpreadOfPairs, 1e-14);
    EXPECT_NEAR(results("imbalance(stage2: x)"), kImbalanceOfPairs, 1e-12);
  }
}

TEST(DesignMeasures, TellTheDesignsApartAndAreMapped) {
  TestStudy study(R"j({
      "designs": {
        "plain": {"stages": [{"method": "srs", "n": 30, "coordinates": ["x", "y"], "balance": ["zinc", "elev"]}]},
        "cube": {"stages": [{"method": "cube", "n": 30, "balance": "elev"}]},
        "both": {"stages": [{"method": "local-pivotal", "n": 30, "coordinates": ["x", "y"], "balance": "elev"}]}},
      "statistics": {"Y": "total(zinc)"}, "design_measures": ["spread", "imbalance"], "replicates": 200})j",
                  read_file(source_path("configs/populations/meuse.csv")));
  const auto results = study.run();
  const auto of = [&](const char* design, const char* measure) {
    return results.get(measure, "", {{"design", design}});
  };
  EXPECT_LT(of("both", "spread").value, of("plain", "spread").value / 2);
  EXPECT_LT(of("cube", "imbalance(elev)").value, of("plain", "imbalance(elev)").value / 3);
  EXPECT_LT(of("both", "imbalance(elev)").value, of("plain", "imbalance(elev)").value / 3);
  EXPECT_EQ(of("cube", "spread").replicates, 0);

  const std::filesystem::path out = study.folder / "mapped";
  ASSERT_EQ(run_jackpot({"run", study.request().file, "--out", out}).status, 0);
  ASSERT_EQ(run_jackpot({"report", out}).status, 0);
  EXPECT_THAT(read_file(out / "tables.md"), HasSubstr("Balance and spread"));
  EXPECT_THAT(read_file(out / "plots/map.svg"), HasSubstr("the 30 sampled, of 155 units"));

  // The map is of the sample that `draw` prints.
  write_file(out / "drawn.csv", run_jackpot({"draw", study.request().file}).out);
  const TextTable frame = TextTable::read(source_path("configs/populations/meuse.csv"));
  const TextTable drawn = TextTable::read(out / "drawn.csv");
  Json places = Json::array();
  for (const TextTable::Row& row : drawn.rows) {
    const TextTable::Row& unit = frame.rows[std::stoi(row[1]) - 1];
    places.push_back({std::stod(unit[0]), std::stod(unit[1])});
  }
  EXPECT_EQ(Json::parse(read_file(out / "map.json"))["sample"], places);
}

TEST(DesignMeasures, NeedSomethingToMeasure) {
  TestStudy study = measured_study(R"([{"method": "srs", "n": 1, "balance": "x"}])", "x\n1\n2\n");
  EXPECT_THAT(study.refusal(),
              HasSubstr("design_measures: \"spread\" needs a stage with \"coordinates\""));
}

}  // namespace
}  // namespace jackpot::testing
