// However a study is run, results.csv holds the same bytes.

#include <gmock/gmock.h>

#include <csignal>
#include <thread>

#include "core/base/files.hpp"
#include "core/base/kernels/instruction_set.hpp"
#include "core/base/stream.hpp"
#include "tests/studies/engine/job.hpp"

namespace jackpot::testing {
namespace {

class SameBytes : public ::testing::TestWithParam<bool> {
 protected:
  void expect_same(const std::string& out) const {
    EXPECT_EQ(job.read(out + "/results.csv"), expected) << out;
    for (const char* key : {"failures", "warnings", "scenarios"}) {
      EXPECT_FALSE(job.manifest("plain")[key].empty());
      EXPECT_EQ(job.manifest(out)[key], job.manifest("plain")[key]) << out;
    }
  }

  const Job job{GetParam() ? kCalibratedStudy : kDomainStudy};
  const std::string expected = job.results("plain");
};

INSTANTIATE_TEST_SUITE_P(Studies, SameBytes, ::testing::Bool(),
                         [](const auto& test) { return test.param ? "Calibrated" : "Domain"; });

TEST_P(SameBytes, OnTwoAndFiveThreads) {
  for (const std::string threads : {"2", "5"}) {
    job.results(threads, {"--threads", threads});
    expect_same(threads);
  }
}

TEST_P(SameBytes, FromSevenShardsInAnyOrder) {
  Words shards = job.run_shards(7);
  Stream stream(1);
  for (int order = 0; order < 4; ++order) {
    const std::string out = fmt::format("merged-{}", order);
    ASSERT_EQ(job.merge(shards, out).status, 0);
    expect_same(out);
    for (Index left = 7; left > 1; --left) std::swap(shards[left - 1], shards[stream.below(left)]);
  }
}

TEST_P(SameBytes, WhenExtended) {
  const Outline::Scenario scenario = job.saved("plain").outline.scenarios[0];
  ASSERT_NE(scenario.replicates / 2 % scenario.block, 0U);
  for (const std::uint64_t first :
       {scenario.replicates / 2, scenario.block, scenario.replicates - 1, std::uint64_t{2}}) {
    const std::string out = std::to_string(first);
    EXPECT_NE(job.results(out, {"--replicates", out}), expected);
    EXPECT_EQ(job.run(out, {"--threads", "2"}).status, 0);
    expect_same(out);
  }
}

TEST_P(SameBytes, WhenMergedShardsAreExtended) {
  ASSERT_EQ(job.merge(job.run_shards(3, {"--replicates", "2500"}), "merged").status, 0);
  job.results("merged");
  expect_same("merged");
}

TEST_P(SameBytes, OnEveryInstructionSet) {
  for (const std::string& name : instruction_sets()) {
    ASSERT_EQ(Process(Words{"env", "JACKPOT_ISA=" + name} + job.command(name)).wait().status, 0);
    EXPECT_EQ(job.manifest(name)["machine"]["instruction_set"], name);
    expect_same(name);
  }
}

/// Kills and restarts a run until it ends by itself, or `wanted` kills have cut into its work.
int kill_repeatedly(const Job& job, const std::string& out, const Words& size, int wanted,
                    Stream& stream) {
  int kills = 0;
  for (std::uint64_t done = 0; kills < wanted;) {
    Process run(job.command(out, size + Words{"--checkpoint-every", "0.001", "--threads",
                                              std::to_string(1 + stream.below(3))}));
    // Some kills fall while the program starts and reads the checkpoint. They are extra.
    const bool at_work = stream.below(4) > 0;
    if (at_work) {
      await_checkpoint(job / out, [&](const RunState& state) {
        return state.replicates_done() > done || state.is_complete();
      });
    }
    std::this_thread::sleep_for(std::chrono::microseconds(stream.below(15'000)));
    run.signal(SIGKILL);
    const Finished finished = run.wait();
    EXPECT_THAT(finished.status, ::testing::AnyOf(0, -SIGKILL)) << finished.err;
    if (finished.status != -SIGKILL) break;
    if (!at_work) continue;
    const RunState state = job.saved(out);
    if (state.is_complete()) break;
    done = state.replicates_done();
    ++kills;
  }
  return kills;
}

TEST(SameBytesAfterKills, AtTwentyRandomMoments) {
  const Job job(kDomainStudy);
  Stream stream(20);
  // A fast machine finishes between few kills, and then goes on to a longer run.
  for (std::uint64_t replicates = 200'003, kills = 0; kills < 20 && !HasFailure();
       replicates *= 2) {
    const std::string out = std::to_string(replicates);
    const Words size = {"--replicates", out};
    kills += kill_repeatedly(job, out, size, 20 - static_cast<int>(kills), stream);
    EXPECT_EQ(job.results(out, size), job.results("plain", size + Words{"--overwrite"}));
  }
}

TEST(SameBytesWhenExact, OnThreadsAndShards) {
  const Job job(R"json({
    "population": {"where": "cluster <= 4"},
    "design": {"stages": [{"method": "srs", "n": [2, 3, 4]}]},
    "statistics": {"R": "total(y) / total(x)"},
    "estimators": {"jackknife": {"method": "jackknife"}}})json");
  const std::string expected = job.results("plain", {"--exact"});
  EXPECT_EQ(job.results("threads", {"--exact", "--threads", "3"}), expected);
  ASSERT_EQ(job.merge(job.run_shards(4, {"--exact"}), "merged").status, 0);
  EXPECT_EQ(job.read("merged/results.csv"), expected);
}

TEST(Extension, DoesNotRepeatTheReplicatesDone) {
  const Job job(kDomainStudy);
  job.results("out", {"--replicates", "8192"});
  EXPECT_THAT(job.run("out").err, ::testing::HasSubstr("continuing from 16384 replicates"));
  EXPECT_THAT(job.run("out").err, ::testing::HasSubstr("using all 40022 replicates"));
}

TEST(SameBytesOfAPaper, FromShardsAndAfterAStop) {
  const Job job(kDomainStudy);
  const auto reproduce = [&](const std::string& out, const Words& flags) {
    return Words{jackpot_path(), "reproduce", "arnab-arcos-2018", "--threads", "1",
                 "--out",        job / out} +
           flags;
  };
  const std::filesystem::path paper = "arnab-arcos-2018";
  const std::string first_study =
      Json::parse(read_file(source_path("configs/papers" / paper / "paper.json")))["studies"]
          .begin()
          .key();

  Process live(reproduce("stopped", endless()));
  await_progress(job / "stopped" / paper / first_study);
  live.signal(SIGTERM);
  ASSERT_EQ(live.wait().status, 3);
  const Words size = {"--replicates",
                      replicates_beyond(job.saved("stopped" / paper / first_study))};

  // With so few replicates a cell may differ from the print, which makes the status 1.
  const int status = Process(reproduce("plain", size)).wait().status;
  ASSERT_THAT(status, ::testing::AnyOf(0, 1));
  EXPECT_EQ(Process(reproduce("stopped", size)).wait().status, status);
  ASSERT_EQ(Process(reproduce("a", size + Words{"--shard", "1/2"})).wait().status, 0);
  ASSERT_EQ(Process(reproduce("b", size + Words{"--shard", "2/2"})).wait().status, 0);
  EXPECT_THAT(job.merge({"b"}, "merged").err, ::testing::HasSubstr("again with --shard: 1/2\n"));
  EXPECT_EQ(job.merge({"b", "a"}, "merged").status, status);
  for (const std::filesystem::path& file :
       {paper / "comparison.csv", paper / first_study / "results.csv"}) {
    EXPECT_EQ(job.read("stopped" / file), job.read("plain" / file));
    EXPECT_EQ(job.read("merged" / file), job.read("plain" / file));
  }
}

}  // namespace
}  // namespace jackpot::testing
