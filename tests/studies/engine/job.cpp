#include "tests/studies/engine/job.hpp"

#include <gmock/gmock.h>

#include <thread>

#include "core/base/files.hpp"
#include "studies/engine/stopwatch.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot::testing {
namespace {

RunState checkpoint_in(const std::filesystem::path& folder) {
  return decode_checkpoint(read_file(folder / kCheckpointName), folder.string());
}

}  // namespace

const char* const kDomainStudy = R"json({
  "design": {"stages": [
    {"cluster": "cluster", "method": "brewer", "size": "total(size * (cluster != 7))", "n": [4, 12]},
    {"method": "srs", "n": 3}]},
  "statistics": {"R": "total(y) / total(x)",
                 "domain": "total(y * (stratum == 1)) / total(stratum == 1)"},
  "estimators": {"subsampled": {"method": "two-stage-jackknife", "subsample": 0.5},
                 "deleted": {"method": "delete-cluster"}},
  "reference": "deleted",
  "replicates": 20011})json";

const char* const kCalibratedStudy = R"json({
  "design": {"strata": "half", "stages": [{"method": "srs", "n": [6, 9]}]},
  "response": {"probability": "0.6"},
  "calibration": {"variables": ["1", "log(size)"], "to": "sample", "function": "logit",
                  "bounds": [1, 5]},
  "statistics": {"mean": "mean(y)"},
  "estimators": {"deleted": {"method": "delete-cluster"}},
  "split": {"estimator": "deleted", "event": "replicate-failed"},
  "replicates": 3001})json";

Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Words endless() { return {"--replicates", "1e14", "--checkpoint-every", "0.01"}; }

Job::Job(const char* study) : study_(study, reference_frame()) { change("{}"); }

void Job::change(const char* patch) {
  study_.json.merge_patch(Json::parse(patch));
  write("study.json", study_.json.dump());
}

void Job::write(const std::string& name, std::string_view content) const {
  std::filesystem::create_directories((*this / name).parent_path());
  study_.folder.write(name, content);
}

Words Job::command(const std::string& out, const Words& flags) const {
  const Words words =
      Words{jackpot_path(), "run", *this / "study.json", "--out", *this / out} + flags;
  return std::ranges::count(flags, "--threads") > 0 ? words : words + Words{"--threads", "1"};
}

Finished Job::run(const std::string& out, const Words& flags) const {
  return Process(command(out, flags)).wait();
}

std::string Job::results(const std::string& out, const Words& flags) const {
  const Finished finished = run(out, flags);
  EXPECT_EQ(finished.status, 0) << finished.err;
  return read(out + "/results.csv");
}

Words Job::run_shards(int count, const Words& flags) const {
  Words shards;
  for (int number = 1; number <= count; ++number) {
    shards.push_back(fmt::format("shard-{}", number));
    const Finished finished =
        run(shards.back(), flags + Words{"--shard", fmt::format("{}/{}", number, count)});
    EXPECT_EQ(finished.status, 0) << finished.err;
  }
  return shards;
}

Finished Job::merge(const Words& shards, const std::string& out, const Words& flags) const {
  Words words = Words{"merge", "--out", *this / out} + flags;
  for (const std::string& shard : shards) words.push_back(*this / shard);
  return run_jackpot(words);
}

std::string Job::read(const std::string& name) const { return read_file(*this / name); }

Json Job::manifest(const std::string& out) const {
  return Json::parse(read(out + "/manifest.json"));
}

RunState Job::saved(const std::string& out) const { return checkpoint_in(*this / out); }

std::map<std::string, std::string> Job::files(const std::string& out) const {
  std::map<std::string, std::string> contents;
  for (const auto& entry : std::filesystem::directory_iterator(*this / out))
    contents[entry.path().filename()] = read_file(entry.path());
  contents.erase(".lock");
  return contents;
}

void Job::expect_resumable(const std::string& out, const Finished& stopped) const {
  const RunState state = saved(out);
  EXPECT_THAT(stopped.err, ::testing::HasSubstr(fmt::format("Stopped with {} replicates saved",
                                                            state.replicates_done())));
  EXPECT_EQ(manifest(out)["status"], "stopped");
  EXPECT_EQ(manifest(out)["replicates_done"], state.replicates_done());
  EXPECT_FALSE(std::filesystem::exists(*this / out / "results.csv"));
  const Words goal = {"--replicates", replicates_beyond(state)};
  EXPECT_EQ(results(out, goal), results(out + "-unstopped", goal));
}

void await_checkpoint(const std::filesystem::path& folder,
                      const std::function<bool(const RunState&)>& is_awaited) {
  // The limit only keeps a broken program from hanging the tests.
  for (const Stopwatch waiting; waiting.seconds() < 300;) {
    if (std::filesystem::exists(folder / kCheckpointName) && is_awaited(checkpoint_in(folder)))
      return;
    std::this_thread::sleep_for(std::chrono::milliseconds(3));
  }
  throw std::runtime_error("the run saved nothing");
}

void await_progress(const std::filesystem::path& folder) {
  await_checkpoint(folder, [](const RunState& state) { return state.replicates_done() > 0; });
}

std::string replicates_beyond(const RunState& state) {
  std::uint64_t reached = 0;
  for (std::size_t s = 0; s < state.scenarios.size(); ++s) {
    for (const auto& [first, tree] : state.scenarios[s].done.trees())
      reached = std::max(reached, (first + tree.blocks) * state.outline.scenarios[s].block);
  }
  return std::to_string(reached + 1500);
}

}  // namespace jackpot::testing
