// The block tallies, the scheduler, the workers and the progress display.

#include <gmock/gmock.h>
#include <sched.h>

#include <numeric>

#include "core/base/interrupt.hpp"
#include "core/base/stream.hpp"
#include "studies/cluster/cpu_quota.hpp"
#include "studies/engine/progress.hpp"
#include "studies/engine/scheduler.hpp"
#include "studies/storage/encoding.hpp"
#include "tests/studies/engine/job.hpp"

namespace jackpot::testing {
namespace {

constexpr std::uint64_t kBlock = 8;

/// A tally of `blocks` blocks whose merges round differently in different orders.
BlockTallies::Tree made_up_tree(std::uint64_t first_block, std::uint64_t blocks = 1) {
  Stream stream(first_block);
  SubsetTally subset;
  subset.replicates = blocks * kBlock;
  subset.size = {1 + stream.uniform(), stream.uniform(), stream.uniform()};
  return {blocks, {{subset}}};
}

std::string bytes_of(const BlockTallies& tallies) {
  Encoder encoder;
  encoder.block_tallies(tallies, {});
  return encoder.bytes();
}

RunState made_up_run(std::size_t scenarios, std::uint64_t replicates, Shard shard = {}) {
  Outline outline;
  outline.scenarios.assign(scenarios, {{}, replicates, kBlock, 1});
  return {outline, shard};
}

TEST(BlockTallies, IsTheSameHoweverItsBlocksAreDealtAndOrdered) {
  Stream stream(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<std::uint64_t> blocks(1 + stream.below(150));
    std::iota(blocks.begin(), blocks.end(), 0);
    BlockTallies in_order;
    for (const std::uint64_t block : blocks) in_order.add(block, made_up_tree(block));
    EXPECT_EQ(in_order.trees().size(), static_cast<std::size_t>(std::popcount(blocks.size())));

    std::vector<BlockTallies> parts(1 + stream.below(6));
    for (Index left = blocks.size(); left > 0; --left) {
      std::swap(blocks[left - 1], blocks[stream.below(left)]);
      parts[stream.below(parts.size())].add(blocks[left - 1], made_up_tree(blocks[left - 1]));
    }
    BlockTallies joined;
    for (const BlockTallies& part : parts)
      joined.absorb(Decoder(bytes_of(part)).block_tallies({}, kBlock));
    ASSERT_EQ(bytes_of(joined), bytes_of(in_order));
  }
}

TEST(Shards, ShareOutEveryBlockOnceAndEvenly) {
  Stream stream(2);
  for (int trial = 0; trial < 200; ++trial) {
    const std::uint64_t replicates = 2 + stream.below(2000);
    const std::uint64_t count = 1 + stream.below(20);
    const std::size_t scenario = stream.below(30);
    std::vector<int> owners((replicates + kBlock - 1) / kBlock);
    for (std::uint64_t number = 1; number <= count; ++number) {
      const BlockRange share = made_up_run(30, replicates, {number, count}).share(scenario);
      EXPECT_LE(share.size(), owners.size() / count + 1);
      for (std::uint64_t block = share.begin; block < share.end; ++block) ++owners.at(block);
    }
    EXPECT_THAT(owners, ::testing::Each(1));
  }
}

TEST(Scheduler, BalancesCheapAndCostlyScenarios) {
  // A simulated clock: 1,000 workers, and blocks whose costs differ ten thousand times.
  constexpr int kWorkers = 1000;
  constexpr std::uint64_t kBlocks = 500'000;
  const std::vector<double> seconds_per_block = {2e-5, 0.2, 1e-3, 0.02};
  Scheduler scheduler(made_up_run(4, kBlocks * kBlock), 1, kWorkers);
  std::multimap<double, Task> by_end;
  double now = 0;
  double work = 0;
  for (;;) {
    while (by_end.size() < kWorkers) {
      const std::optional<Task> task = scheduler.try_next(false);
      if (!task) break;
      by_end.emplace(now + task->blocks.size() * seconds_per_block[task->scenario], *task);
    }
    if (by_end.empty()) break;
    const Task task = by_end.begin()->second;
    now = by_end.extract(by_end.begin()).key();
    Delivery delivery{
        task.scenario, kBlock, {}, task.blocks.size() * seconds_per_block[task.scenario]};
    ASSERT_EQ(task.blocks.begin % task.blocks.size(), 0U);
    delivery.done.add(task.blocks.begin, made_up_tree(task.blocks.begin, task.blocks.size()));
    work += delivery.seconds;
    scheduler.deliver(std::move(delivery));
  }
  EXPECT_TRUE(scheduler.snapshot().is_complete());
  EXPECT_EQ(scheduler.progress(), 1);
  EXPECT_GT(work / (kWorkers * now), 0.99);
}

TEST(Scheduler, GivesOnlyShortTasksAsSpares) {
  for (const double seconds : {0.01, 5.0}) {
    Scheduler scheduler(made_up_run(1, 800), 1, 2);
    EXPECT_FALSE(scheduler.try_next(true));
    ASSERT_TRUE(scheduler.try_next(false));
    Delivery delivery{0, kBlock, {}, seconds};
    delivery.done.add(0, made_up_tree(0));
    scheduler.deliver(std::move(delivery));
    EXPECT_EQ(scheduler.try_next(true).has_value(), seconds < 1);
  }
}

TEST(Workers, AnErrorOnOneThreadStopsAllAndKeepsTheirWork) {
  const TestStudy test(kDomainStudy, reference_frame());
  Study study(test.request());
  Outline outline = study.outline();
  // The study has no third scenario, and the fourth would never end.
  outline.scenarios.resize(4, outline.scenarios[0]);
  outline.scenarios[3].replicates = kMostReplicates;
  Scheduler scheduler({outline, {}}, 0.01, 3);
  run_workers(study, outline.layout, scheduler, 3);
  EXPECT_TRUE(scheduler.is_settled());
  set_interrupted(false);
  EXPECT_THAT(refusal([&] { std::rethrow_exception(scheduler.failure()); }),
              ::testing::HasSubstr("there is no scenario"));
  EXPECT_GT(scheduler.snapshot().replicates_done(), 0U);
}

TEST(Workers, FollowTheAllocation) {
  const Job job(kDomainStudy);
  const auto threads = [&](const Words& allocation, const Words& flags = {}) {
    const Words run = {jackpot_path(), "run", job / "study.json", "--out", job / "out",
                       "--replicates", "2"};
    EXPECT_EQ(Process(Words{"env", "-u", "OMP_NUM_THREADS", "-u", "SLURM_CPUS_PER_TASK"} +
                      allocation + run + flags)
                  .wait()
                  .status,
              0);
    return job.manifest("out")["timing"]["threads"].get<int>();
  };
#ifdef __linux__  // Only Linux confines a program to some processors.
  cpu_set_t allowed;
  ASSERT_EQ(::sched_getaffinity(0, sizeof allowed, &allowed), 0);
  const Words one_processor = {"taskset", "-c", std::to_string(::sched_getcpu())};
  EXPECT_EQ(threads({}), std::min(CPU_COUNT(&allowed), cpu_quota().value_or(CPU_SETSIZE)));
  EXPECT_EQ(threads(one_processor), 1);
  EXPECT_EQ(threads(Words{"SLURM_CPUS_PER_TASK=64"} + one_processor), 1);
#endif
  EXPECT_EQ(threads({"SLURM_CPUS_PER_TASK=1"}), 1);
  EXPECT_EQ(threads({"OMP_NUM_THREADS=3", "SLURM_CPUS_PER_TASK=1"}), 3);
  EXPECT_EQ(threads({"OMP_NUM_THREADS=3,2"}), 3);
  EXPECT_EQ(threads({"OMP_NUM_THREADS=3"}, {"--threads", "4"}), 4);
}

TEST(Progress, WritesPlainLinesToALog) {
  ::testing::internal::CaptureStderr();
  {
    Progress progress("study.json", 0.25);
    progress.show(0.25);
    progress.show(0.999);
  }
  EXPECT_THAT(
      ::testing::internal::GetCapturedStderr(),
      ::testing::MatchesRegex("study.json: 25% done\nstudy.json: 99% done, [0-9.]+ s left\n"));
}

TEST(Progress, FormatsDurations) {
  EXPECT_EQ(format_duration(0.354), "0.35 s");
  EXPECT_EQ(format_duration(59.6), "1 min 00 s");
  EXPECT_EQ(format_duration(12'000), "3 h 20 min");
}

}  // namespace
}  // namespace jackpot::testing
