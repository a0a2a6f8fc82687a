// The program as a user meets it: through its command line.

#include <gmock/gmock.h>

#include "core/base/files.hpp"
#include "core/estimators/registry.hpp"
#include "core/version.hpp"
#include "samplers/registry.hpp"
#include "tests/support/process.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

constexpr const char* kTwoStageStudy = R"j({
  "population": {"file": "mu284.csv"},
  "design": {"stages": [{"cluster": "CL", "method": "brewer", "size": "count()", "n": [5, 10]},
                        {"method": "srs", "n": 2}]},
  "statistics": {"Y": "total(P85)"},
  "estimators": {"v": {"method": "two-stage-jackknife"}},
  "replicates": 100})j";

std::string output_of(std::vector<std::string> arguments) {
  const Finished done = run_jackpot(std::move(arguments));
  EXPECT_EQ(done.status, 0) << done.err;
  return done.out;
}

/// The message of a run that must exit 2 and leave nothing behind.
std::string refused_run(const std::filesystem::path& study) {
  const std::filesystem::path out = study.parent_path() / "out";
  const Finished done = run_jackpot({"run", study, "--out", out});
  EXPECT_EQ(done.status, 2) << done.err;
  EXPECT_EQ(done.out, "");
  EXPECT_FALSE(std::filesystem::exists(out));
  return done.err;
}

std::string refused_change(const std::string& place, const Json& value) {
  TestStudy study(kTwoStageStudy);
  study.json[Json::json_pointer(place)] = value;
  return refused_run(study.request().file);
}

TEST(Commands, DrawListsTheSamplesOfAnExactRun) {
  const TestStudy study(
      R"({"design": {"strata": "h", "stages": [{"method": "srs", "n": {"TRUE": 1, "0.0": 1}}]}})",
      "h,y\nTRUE,1\nTRUE,2\nFALSE,3\n");
  EXPECT_EQ(output_of({"draw", study.request().file, "--exact", "--replicates", "2"}),
            "replicate,row,weight\n1,1,2\n1,3,1\n2,2,2\n2,3,1\n");
  EXPECT_EQ(run_jackpot({"draw", study.request().file, "--exact", "--replicate", "3"}).status, 2);
}

TEST(Commands, EstimateSaysWhatRowsCannotShow) {
  TestStudy study(kTwoStageStudy);
  study.json["design"]["stages"][0]["method"] = "with-replacement";
  study.json["estimators"]["v"]["method"] = "with-replacement";
  const auto rows = study.folder.write("rows.txt", "1\n1\n");
  EXPECT_THAT(run_jackpot({"estimate", study.request().file, "--rows", rows}).err,
              HasSubstr("drawn twice"));
}

TEST(Commands, AConstantStatisticHasNoNegativeVariances) {
  const TestStudy study(R"j({"population": {"file": "mu284.csv"}, "statistics": {"N": "count()"},
      "design": {"stages": [{"method": "srs", "n": [10, 20, 30, 40, 50]}]},
      "estimators": {"v": {"method": "linearization"}}, "replicates": 20})j");
  const TestStudy::Results results = study.run();
  for (const char* scenario : {"1", "2", "3", "4", "5"}) {
    EXPECT_EQ(results.get("coverage", "v", {{"scenario", scenario}}).value, 100);
  }
}

TEST(Commands, RunSaysWhenAReportIsOutOfDate) {
  const TestStudy study(kTwoStageStudy);
  const std::vector<std::string> run = {"run", study.request().file, "--out", study.folder / "out",
                                        "--overwrite"};
  EXPECT_THAT(run_jackpot(run).err, ::testing::Not(HasSubstr("jackpot report")));
  output_of({"report", study.folder / "out"});
  EXPECT_THAT(run_jackpot(run).err, HasSubstr("jackpot report"));
}

TEST(Commands, AFrameBecomesAReportInThreeCommands) {
  const TemporaryFolder folder;
  const auto frame =
      folder.write("our frame.csv", read_file(source_path("configs/populations/belgian.csv")));
  output_of({"init", frame, "--out", folder / "study.json"});
  EXPECT_THAT(
      output_of({"run", folder / "study.json", "--out", folder / "out", "--replicates", "200"}),
      HasSubstr("coverage %"));
  EXPECT_THAT(output_of({"report", folder / "out"}), HasSubstr("report.html"));
  EXPECT_THAT(read_file(folder / "out/report.html"),
              AllOf(HasSubstr("<svg "), HasSubstr("our frame.csv")));

  folder.write("study.json", "my edits");
  EXPECT_EQ(run_jackpot({"init", frame, "--out", folder / "study.json"}).status, 2);
  EXPECT_EQ(read_file(folder / "study.json"), "my edits");
}

TEST(Commands, ANewLayoutKeepsTheFinishedRun) {
  TestStudy study(kTwoStageStudy);
  const std::filesystem::path out = study.folder / "out";
  output_of({"run", study.request().file, "--out", out});
  const std::string results = read_file(out / "results.csv");
  study.json["report"]["labels"]["stage1.n"] = "Villages";
  output_of({"run", study.request().file, "--out", out});
  output_of({"report", out});
  EXPECT_EQ(read_file(out / "results.csv"), results);
  EXPECT_THAT(read_file(out / "tables.md"), HasSubstr("| Villages |"));
}

TEST(Commands, CheckPrintsTrueValuesAndScenarios) {
  const TestStudy study(kTwoStageStudy);
  // 8339 is the total of P85 in MU284.
  EXPECT_THAT(output_of({"check", study.request().file}),
              AllOf(HasSubstr("284 rows"), ::testing::ContainsRegex("Y +8339\n"),
                    ::testing::ContainsRegex("2 +10 +20 +100 "), HasSubstr("Expected memory")));
}

TEST(Commands, ProbabilitiesFollowTheRowsOfTheFile) {
  const TestStudy study(
      R"({"design": {"strata": "h", "stages": [{"method": "sampford", "size": "x", "n": 1}]}})",
      "h,x\na,1\nb,1\na,3\nb,1\n");
  EXPECT_EQ(output_of({"probabilities", study.request().file}),
            "row,pi\n1,0.25\n2,0.5\n3,0.75\n4,0.5\n");
  EXPECT_EQ(output_of({"probabilities", study.request().file, "--joint"}),
            "row,other,pi\n1,2,0.125\n1,3,0\n1,4,0.125\n2,3,0.375\n2,4,0\n3,4,0.375\n");
  EXPECT_EQ(run_jackpot({"probabilities", study.request().file, "--scenario", "2"}).status, 2);
}

TEST(Commands, ListNamesEveryMethod) {
  const std::string list = output_of({"list"});
  for (const SamplerMethod& method : sampler_methods())
    EXPECT_THAT(list, HasSubstr(method.name + ": "));
  for (const EstimatorMethod& method : estimator_methods())
    EXPECT_THAT(list, HasSubstr(method.name + ": "));
  EXPECT_THAT(list, AllOf(HasSubstr("rrmse"), HasSubstr("escobar-berger-2013-two-stage")));
}

TEST(Commands, HelpAndVersion) {
  EXPECT_EQ(output_of({"--version"}), "jackpot " JACKPOT_VERSION "\n");
  const std::string help = output_of({"--help"});
  for (const char* command : {"run", "reproduce", "merge", "report", "check", "draw",
                              "probabilities", "estimate", "list", "init"}) {
    EXPECT_THAT(help, HasSubstr(fmt::format("\n  {} ", command)));
    EXPECT_THAT(output_of({command, "--help"}),
                HasSubstr(fmt::format("Usage: jackpot {} ", command)));
  }
  EXPECT_EQ(run_jackpot({}).status, 2);
  const Finished misspelt = run_jackpot({"reprot"});
  EXPECT_EQ(misspelt.status, 2);
  EXPECT_THAT(misspelt.err, HasSubstr("\"report\""));
}

TEST(Commands, ABadStudyIsRefusedWithItsPlace) {
  EXPECT_THAT(refused_change("/design/stages/0/sise", 1),
              AllOf(HasSubstr("study.json: design.stages[0]: unknown key"), HasSubstr("\"size\"")));
  EXPECT_THAT(refused_change("/statistics/Y", "total(P86)"),
              AllOf(HasSubstr("statistics.Y"), HasSubstr("P86")));
  // Only the last scenario is at fault.
  EXPECT_THAT(refused_change("/design/stages/0/n/1", 51),
              AllOf(HasSubstr("design.stages[0].n: cannot draw 51"), HasSubstr("scenario 2")));
  EXPECT_THAT(refused_change("/design/stages/1/n", 6),
              HasSubstr("design.stages[1].n: cannot draw 6"));
  EXPECT_THAT(refused_change("/design/stages/1/n", 1), HasSubstr("estimators.v"));
}

TEST(Commands, ABadCellIsRefusedWithItsPlace) {
  for (const char* cell : {"", "many"}) {
    const TestStudy study(
        R"j({"design": {"stages": [{"method": "srs", "n": 2}]}, "statistics": {"Y": "total(y)"}})j",
        fmt::format("id,y\n1,5\n2,{}\n3,7\n", cell));
    EXPECT_THAT(refused_run(study.request().file),
                AllOf(HasSubstr(".csv, row 2"), HasSubstr("\"y\"")));
  }
}

TEST(Commands, StatedLimitsAreRefusedAtOnce) {
  const TemporaryFolder folder;
  EXPECT_THAT(refused_run(folder.write("deep.json", std::string(100'000, '['))),
              HasSubstr("limit of 64"));
  EXPECT_THAT(refused_change("/statistics/Y", fmt::format("{}total(P85){}", std::string(300, '('),
                                                          std::string(300, ')'))),
              HasSubstr("200"));

  Json stages = Json::array();
  for (int s = 0; s < 5; ++s) stages.push_back({{"method", "srs"}, {"n", {1, 2, 3, 4, 5, 6, 7}}});
  EXPECT_THAT(refused_change("/design/stages", stages), HasSubstr("limit of 10000 scenarios"));
  EXPECT_THAT(refused_change("/population/duplicate", {{"units", 1'000'000}}),
              HasSubstr("population.duplicate"));
  EXPECT_THAT(refused_change("/design/stages",
                             Json::parse(R"([{"method": "with-replacement", "n": 1e9}])")),
              AllOf(HasSubstr("GiB of memory"), HasSubstr("limit of 64")));
}

TEST(Commands, ReproduceDoesWhatItCanWithoutAPopulation) {
  if (std::filesystem::exists(source_path("data/labor.RData")))
    GTEST_SKIP() << "the checkout holds the population";
  const TemporaryFolder out;
  const std::string paper = "escobar-berger-2013-two-stage";
  const auto reproduce = [&](const std::string& table) {
    return Process({"env", "-u", "JACKPOT_DATA", jackpot_path(), "reproduce", paper, "--out",
                    out.path(), "--replicates", "500", "--table", table})
        .wait();
  };
  const Finished some = reproduce("");
  // At so few replicates a cell may differ by chance, which is status 1.
  EXPECT_EQ(some.status, some.out.find("(marked !)") == std::string::npos ? 0 : 1);
  EXPECT_THAT(some.out, HasSubstr("of 252 cells"));
  EXPECT_THAT(some.err,
              AllOf(HasSubstr("Left out"), HasSubstr("labor.RData"), HasSubstr("get-data")));
  EXPECT_THAT(read_file(out / paper / "report.html"), HasSubstr("Ours against the printed values"));
  EXPECT_EQ(reproduce("1").status, 2);
}

TEST(Commands, EveryFileFormatGivesTheResultsOfItsCsv) {
  TestStudy study(R"j({
    "design": {"strata": "region", "stages": [{"method": "srs", "n": 2}]},
    "statistics": {"R": "total(y * flag) / total(id)"},
    "estimators": {"v": {"method": "jackknife"}}, "replicates": 200})j");
  const auto results_from = [&](const std::string& file) {
    study.json["population"]["file"] = source_path("tests/fixtures/populations") / file;
    output_of({"run", study.request().file, "--out", study.folder / file});
    return read_file(study.folder / file / "results.csv");
  };
  const std::string expected = results_from("frame.csv");
  EXPECT_EQ(results_from("frame-csv2.csv"), expected);
#if defined(JACKPOT_HAS_RDATA) && defined(JACKPOT_HAS_COMPRESSED)
  for (const char* file : {"frame.rds", "frame.rda"})
    EXPECT_EQ(results_from(file), expected) << file;
#endif
#ifdef JACKPOT_HAS_READSTAT
  for (const char* file : {"frame.dta", "frame.sav", "frame.sas7bdat"})
    EXPECT_EQ(results_from(file), expected) << file;
#endif
#ifdef JACKPOT_HAS_XLSX
  EXPECT_EQ(results_from("frame.xlsx"), expected);
#endif
}

TEST(Commands, EveryExampleStudyRunsAndReports) {
  const TemporaryFolder out;
  for (const auto& entry : std::filesystem::directory_iterator(source_path("configs/examples"))) {
    const std::filesystem::path& file = entry.path();
    // Project.examples_test runs those that need a script.
    if (file.extension() != ".json" || read_file(file).find("--script") != std::string::npos)
      continue;
    output_of({"run", file, "--out", out / file.stem(),
               file.stem() == "exact" ? "--exact" : "--replicates=100"});
  }
  output_of({"report", out.path()});
  EXPECT_THAT(read_file(out / "tables.md"), HasSubstr("Exact, over all 105 to 5,005 samples."));
}

TEST(Commands, AnInstalledTreeWorksAfterAMove) {
  const TemporaryFolder folder;
  ASSERT_EQ(Process({"cmake", "--install", JACKPOT_BUILD_DIR, "--component", "Unspecified",
                     "--prefix", folder / "old"})
                .wait()
                .status,
            0);
  std::filesystem::rename(folder / "old", folder / "new");
  // Only the installed copy has this paper.
  std::filesystem::rename(folder / "new/share/jackpot/configs/papers/kott-liao",
                          folder / "new/share/jackpot/configs/papers/moved");
  EXPECT_THAT(Process({folder / "new/bin/jackpot", "list"}).wait().out, HasSubstr("\nmoved\n"));
  EXPECT_EQ(Process({folder / "new/bin/jackpot-get-data", "--help"}).wait().status, 0);
}

}  // namespace
}  // namespace jackpot::testing
