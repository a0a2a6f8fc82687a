// Parameters, populations and designs: each scenario is the study that it stands for.

#include <gmock/gmock.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "core/base/files.hpp"
#include "studies/papers/paper.hpp"
#include "tests/studies/engine/job.hpp"

namespace jackpot::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Its populations differ in their domains, and its designs in their sweeps.
const char* const kSweptStudy = R"j({
  "parameters": {"g": [0.5, 1], "k": 2},
  "populations": {
    "north": {"file": "frame.csv", "where": "stratum > 4", "columns": {"z": "g * x + normal(0, k, 7)"}},
    "made": {"generate": {"seed": 3, "rows": 90, "variables": {
      "stratum": "3 + row() %% 3", "x": "uniform(1, 9)", "size": "x + k", "z": "normal(x, g)"}}}},
  "designs": {
    "srs": {"stages": [{"method": "srs", "n": 20}]},
    "pps": {"stages": [{"method": ["sampford", "brewer"], "size": "size^g", "n": [10, 20]}]}},
  "response": {"probability": "plogis(2 + g)"},
  "procedures": {"scaled": [{"method": "weights", "formula": "weight() / plogis(2 + g)"}],
                 "greg": [{"method": "calibration", "variables": ["1", "x^g"]}]},
  "statistics": {"m": {"formula": "k * mean(z^k)", "by": "stratum"},
                 "t": {"formula": "total(z)", "target": "g * total(x)"}},
  "estimators": {"v": {"method": "delete-cluster"}},
  "replicates": 40})j";

/// The chosen rows, from the procedure's column on.
std::vector<TextTable::Row> results_where(const TextTable& table,
                                          const std::map<std::string, std::string>& where) {
  std::vector<TextTable::Row> rows;
  for (const TextTable::Row* row : select_rows(table, where))
    rows.emplace_back(row->begin() + table.find("procedure"), row->end());
  return rows;
}

TEST(Sweeps, EachScenarioGivesTheBytesOfItsOwnStudy) {
  TestStudy study(kSweptStudy);
  study.folder.write("frame.csv", reference_frame());
  const Json all = study.json;
  const TextTable together = study.run().table;
  EXPECT_THAT(TextTable::Row(together.header.begin(), together.header.begin() + 8),
              ElementsAre("scenario", "population", "g", "k", "design", "stage1.method", "stage1.n",
                          "procedure"));
  for (const std::string population : {"north", "made"}) {
    for (const std::string design : {"srs", "pps"}) {
      study.json = all;
      for (const char* key : {"populations", "designs"}) study.json.erase(key);
      study.json["population"] = all["populations"][population];
      Json& stage = (study.json["design"] = all["designs"][design])["stages"][0];
      if (design == "pps") stage.update({{"method", "brewer"}, {"n", 20}});
      study.json["parameters"]["g"] = 1;
      const auto alone = results_where(study.run().table, {});
      EXPECT_GT(alone.size(), 200);
      EXPECT_EQ(alone, results_where(together, {{"population", population},
                                                {"g", "1"},
                                                {"design", design},
                                                {"stage1.method", stage["method"]},
                                                {"stage1.n", "20"}}))
          << population << design;
    }
  }
}

TEST(Sweeps, AParameterIsItsNumber) {
  const auto results = [](const char* parameters, const std::string& a, const std::string& n) {
    const std::string text = fmt::format(
        R"j({{{0} "population": {{"where": "x > {1}", "columns": {{"z": "y^{1} + normal(0, {1}, 1)"}}}},
        "design": {{"stages": [{{"method": "srs", "n": {2}}}]}},
        "procedures": {{"p": [{{"method": "calibration", "variables": ["factor(x > 10 * {1})"]}}]}},
        "statistics": {{"s": {{"formula": "total(z - {1})^{1}", "by": "size > 15 * {1}"}}}},
        "replicates": 30}})j",
        parameters, a, n);
    return results_where(TestStudy(text.c_str(), reference_frame()).run().table, {});
  };
  EXPECT_EQ(results(R"("parameters": {"a": 2, "X": 30},)", "a", "\"X\""), results("", "2", "30"));
}

TEST(Sweeps, ShardsThreadsAndResumingGiveTheSameBytes) {
  Job job(kSweptStudy);
  job.change(
      R"({"population": null, "parameters": {"g": 1}, "designs": {"pps": null}, "replicates": 1100,
                 "procedures": {"greg": null}, "estimators": {"v": {"method": "hajek"}}})");
  const std::string expected = job.results("plain", {"--threads", "2"});
  ASSERT_EQ(job.merge(job.run_shards(2), "merged").status, 0);
  EXPECT_EQ(job.read("merged/results.csv"), expected);
  job.results("grown", {"--replicates", "1030"});
  EXPECT_EQ(job.results("grown"), expected);
  EXPECT_EQ(run_jackpot({"report", job / "merged"}).status, 0);
  EXPECT_THAT(job.read("merged/tables.md"), HasSubstr("Comparison by mean squared error"));

  job.change(R"({"populations": {"made": {"generate": {"seed": 4}}}})");
  EXPECT_THAT(job.run("plain").err, HasSubstr("differs in populations"));
}

TEST(Sweeps, TheReportSetsDesignsOfOneSizeAgainstEachOther) {
  // Of 1, 2, 3, 4 the total's variance is 20 / 3 with two units, and 2 with one from each half.
  const TestStudy study(R"j({"designs": {
      "plain": {"stages": [{"method": "srs", "n": [2, 3]}]},
      "halves": {"strata": "y > 2", "stages": [{"method": "srs", "n": {"total": [2], "allocation": "equal"}}]}},
    "statistics": {"t": "total(y)"}})j",
                        "y\n1\n2\n3\n4\n");
  EXPECT_DOUBLE_EQ(
      study.run_exact().get("mse", "", {{"design", "halves"}, {"stage1.n", "2"}}).value, 2);
  ASSERT_EQ(run_jackpot({"report", study.folder / "out"}).status, 0);
  EXPECT_THAT(read_file(study.folder / "out/tables.md"),
              ::testing::ContainsRegex("halves +\\| +\\*\\*2[.0]*\\*\\* +\\| +0.300"));
}

TEST(Sweeps, CommandsUseTheScenariosOwnPopulation) {
  Job job(kSweptStudy);
  job.change(R"({"population": null})");
  const std::string file = job / "study.json";
  EXPECT_THAT(run_jackpot({"check", file}).out, HasSubstr("The population has 90 to 141 rows"));
  const std::string made = run_jackpot({"estimate", file, "--scenario=11", "--replicate=1"}).out;
  EXPECT_THAT(made, HasSubstr("made,0.5,2,srs,greg,m,3,v,"));
  EXPECT_THAT(made, ::testing::Not(HasSubstr(",m,6,")));
  EXPECT_THAT(run_jackpot({"draw", file, "--scenario=11"}).out, HasSubstr(",4.5\n"));
}

TEST(Sweeps, AFileIsReadOnce) {
  TestStudy study(kSweptStudy);
  study.json["populations"]["made"] = {{"file", "frame.csv"}, {"columns", {{"z", "y + half"}}}};
  const std::filesystem::path frame = study.folder.write("frame.csv", reference_frame());
  const int watch = inotify_init1(IN_NONBLOCK);
  // Like events merge unless others lie between them.
  ASSERT_GE(inotify_add_watch(watch, frame.c_str(), IN_OPEN | IN_CLOSE_NOWRITE), 0);
  EXPECT_EQ(study.refusal(), "accepted");
  std::array<char, 1024> events{};
  EXPECT_EQ(read(watch, events.data(), events.size()), 2 * sizeof(inotify_event));
  close(watch);
}

TEST(Sweeps, MistakesAreRefusedWithTheirPlace) {
  for (const auto& [patch, message] : std::map<std::string, std::string>{
           {R"({"parameters": {"x": 1}})", "\"x\" is both a parameter and a column"},
           {R"({"parameters": {"value": 1}})", "parameters.value: the results have a column"},
           {R"({"parameters": {"a b": 1}})", "a parameter's name is made of"},
           {R"({"parameters": {"g": [1, "2"]}})", "parameters.g[1]: expected a number"},
           {R"({"parameters": {"g": [1, 1.0]}})", "is already in the list"},
           {R"({"parameters": {"g": [1, -1]}})", "in scenario 16 (population = made, g = -1,"},
           {R"({"design": {}})", "designs: cannot stand beside \"design\""},
           {R"({"designs": {"srs": null, "pps": null}})", "needs at least one labelled design"},
           {R"({"designs": {"srs": {"strata": "half"}}})", "designs.srs.strata: the generated"},
           {R"({"populations": {"made": {"where": "y"}}})", "populations.made.where: the gen"}}) {
    TestStudy study(kSweptStudy);
    study.folder.write("frame.csv", reference_frame());
    study.json.merge_patch(Json::parse(patch));
    EXPECT_THAT(study.refusal(), HasSubstr(message));
  }
  TestStudy study(kSweptStudy);
  study.folder.write("frame.csv", reference_frame());
  study.json["parameters"]["idle"] = 1;
  EXPECT_THAT(study.warnings(), HasSubstr("parameters.idle: no formula uses it"));
}

// JSON reads a list of pairs of texts as an object.
TEST(Sweeps, RunWithTwoOfEverything) {
  const TestStudy study(R"j({
    "population": {"file": "mu284.csv"}, "replicates": 8, "procedures": {"p": [], "q": []},
    "design": {"stages": [{"method": ["srs", "sampford"], "n": [4, 6]}]},
    "statistics": {"a": "total(P85)", "b": "mean(P85)"},
    "estimators": {"u": {"method": "hajek"}, "v": {"method": "jackknife"}}})j");
  EXPECT_EQ(study.run()
                .get("sample-size", "", {{"scenario", "4"}, {"statistic", "a"}, {"procedure", "q"}})
                .value,
            6);
}

}  // namespace
}  // namespace jackpot::testing
