// Files of each format must open in every later version, whatever samples that version draws.

#include <gmock/gmock.h>

#include <cmath>

#include "core/base/files.hpp"
#include "core/population/text/numbers.hpp"
#include "studies/storage/checkpoint.hpp"
#include "tests/studies/engine/job.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

constexpr const char* kOtherVersion = "another version of Jackpot";

class EachFormat : public ::testing::TestWithParam<int> {
 protected:
  static std::filesystem::path fixtures() {
    return source_path(fmt::format("tests/fixtures/format-{}", GetParam()));
  }

  void SetUp() override {
    namespace fs = std::filesystem;
    fs::copy(fixtures(), job / ".",
             fs::copy_options::recursive | fs::copy_options::overwrite_existing);
  }

  /// Later versions may add rows and columns, and round the last digits otherwise.
  void expect_stored_results(const std::string& out) const {
    const TextTable stored = TextTable::read(fixtures() / "finished/results.csv");
    const TestStudy::Results now{TextTable::read(job / out / "results.csv"), ""};
    ASSERT_GT(stored.rows.size(), 100U);
    for (const TextTable::Row& row : stored.rows) {
      const auto cell = [&](const char* column) { return row[stored.find(column)]; };
      const TestStudy::Result result = now.get(cell("measure"), cell("estimator"),
                                               {{"scenario", cell("scenario")},
                                                {"event", cell("event")},
                                                {"statistic", cell("statistic")}});
      for (const auto& [column, value] : std::map<const char*, double>{
               {"value", result.value}, {"mcse", result.mcse}, {"replicates", result.replicates}}) {
        const double expected = read_plain_number(cell(column));
        EXPECT_THAT(value, ::testing::NanSensitiveDoubleNear(
                               expected, std::isnan(expected) ? 0 : 1e-9 * std::abs(expected)))
            << join(row);
      }
    }
    EXPECT_EQ(job.manifest(out)["failures"], failures());
  }

  static Json failures() {
    return Json::parse(read_file(fixtures() / "finished/manifest.json"))["failures"];
  }

  const Job job{"{}"};
};

TEST_P(EachFormat, ShardsMergeToTheStoredResults) {
  const Finished merged = job.merge({"shard-2", "shard-3", "shard-1"}, "merged");
  ASSERT_EQ(merged.status, 0) << merged.err;
  expect_stored_results("merged");
}

TEST_P(EachFormat, AResultFolderIsRebuiltAndExtended) {
  std::filesystem::remove(job / "finished/results.csv");
  job.results("finished");
  expect_stored_results("finished");
  job.results("finished", {"--replicates", "4000"});
  EXPECT_EQ(job.manifest("finished")["replicates_done"], 8000);
}

TEST_P(EachFormat, AResultFolderIsReported) {
  const Finished reported = run_jackpot({"report", job / "finished"});
  ASSERT_EQ(reported.status, 0) << reported.err;
  EXPECT_THAT(job.read("finished/report.html"), HasSubstr("linearization"));
  EXPECT_EQ(run_jackpot({"report", job / "shard-1"}).status, 2);
}

TEST_P(EachFormat, AStoppedOrKilledRunIsReportedAsPartial) {
  for (const char* ending : {"stopped", "killed"}) {
    SCOPED_TRACE(ending);
    const Finished reported = run_jackpot({"report", job / "stopped"});
    ASSERT_EQ(reported.status, 0) << reported.err;
    EXPECT_THAT(reported.err, HasSubstr("its report is partial"));
    EXPECT_THAT(job.read("stopped/report.html"), HasSubstr("<h1>Partial: "));
    for (const std::string file : {"tables.md", "tables.tex", "plots/rb.svg"})
      EXPECT_THAT(job.read("stopped/" + file), HasSubstr("Partial: the run has not finished."));
    EXPECT_FALSE(std::filesystem::exists(job / "stopped/results.csv"));
    std::filesystem::remove(job / "stopped/manifest.json");
  }
}

TEST_P(EachFormat, ShardsGiveTheBiasAndTheMse) {
  ASSERT_EQ(job.merge({"shard-1", "shard-2", "shard-3"}, "merged").status, 0);
  const TestStudy::Results now{TextTable::read(job / "merged/results.csv"), ""};
  const auto of = [&](const char* measure) {
    return now.get(measure, "", {{"scenario", "1"}, {"event", "all"}});
  };
  const double bias = of("mean").value - of("true-value").value;
  const double count = of("mean").replicates;
  EXPECT_NEAR(of("bias").value, bias, 1e-12);
  EXPECT_NEAR(of("mse").value, bias * bias + of("variance").value * (count - 1) / count, 1e-10);
}

INSTANTIATE_TEST_SUITE_P(Formats, EachFormat, ::testing::Range(1, kCheckpointFormat + 1));

TEST_P(EachFormat, AStoppedRunIsCompleted) {
  const std::uint64_t done = job.manifest("stopped")["replicates_done"];
  ASSERT_GT(done, 0U);
  ASSERT_EQ(job.saved("stopped").replicates_done(), done);
  job.write("study.json", job.read("precise.json"));
  const Finished finished = job.run("stopped");
  ASSERT_EQ(finished.status, 0) << finished.err;
  EXPECT_THAT(finished.err, HasSubstr(fmt::format("continuing from {} replicates", done)));
  for (const RunState::Scenario& scenario : job.saved("stopped").scenarios)
    EXPECT_EQ(scenario.done.replicates(), 6000U);
}

/// Makes a saved run look as if another version of the program had written it.
void disown(const Job& job, const std::string& out) {
  RunState state = job.saved(out);
  state.fingerprint = "0.0.1 0123456789abcdef";
  job.write(out + "/checkpoint.bin", encode_checkpoint(state));
}

TEST(Fingerprint, FollowsTheSamplesAndNotTheEstimators) {
  Job job(kDomainStudy);
  const auto fingerprint = [&](const Words& flags) {
    job.results("out", flags + Words{"--replicates", "2", "--overwrite"});
    return job.saved("out").fingerprint;
  };
  const std::string first = fingerprint({});
  EXPECT_NE(fingerprint({"--seed", "2"}), first);
  job.change(R"({"estimators": {"subsampled": null}})");
  EXPECT_EQ(fingerprint({}), first);
}

TEST(Fingerprint, AnotherVersionsRunOpensAndSaysSoFromThenOn) {
  const Job job(kDomainStudy);
  const std::string results = job.results("out");
  EXPECT_THAT(job.run("out").err, ::testing::Not(HasSubstr(kOtherVersion)));
  disown(job, "out");
  EXPECT_EQ(job.results("out"), results);
  for (const char* replicates : {"20011", "30000", "30000"}) {
    EXPECT_THAT(job.run("out", {"--replicates", replicates}).err, HasSubstr(kOtherVersion));
    EXPECT_THAT(job.manifest("out")["warnings"].dump(), HasSubstr(kOtherVersion));
  }
  EXPECT_EQ(job.manifest("out")["replicates_done"], 60000);
}

TEST(Fingerprint, ARunKeepsItsBlockSize) {
  const Job job(kDomainStudy);
  job.results("out", {"--replicates", "100"});
  RunState state = job.saved("out");
  for (Outline::Scenario& scenario : state.outline.scenarios) scenario.block *= 2;
  job.write("out/checkpoint.bin", encode_checkpoint(state));
  job.results("out");
  EXPECT_EQ(job.saved("out").outline.scenarios[0].block, state.outline.scenarios[0].block);
  job.results("plain");
  for (const char* key : {"scenarios", "failures"})
    EXPECT_EQ(job.manifest("out")[key], job.manifest("plain")[key]);
}

TEST(Fingerprint, ShardsOfTwoVersionsMergeWithAWarning) {
  const Job job(kDomainStudy);
  const Words shards = job.run_shards(2);
  disown(job, "shard-2");
  EXPECT_THAT(job.merge(shards, "merged").err, HasSubstr(kOtherVersion));
  EXPECT_THAT(job.manifest("merged")["warnings"].dump(), HasSubstr(kOtherVersion));
}

}  // namespace
}  // namespace jackpot::testing
