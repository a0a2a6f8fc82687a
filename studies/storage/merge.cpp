#include "studies/storage/merge.hpp"

#include <algorithm>
#include <set>

#include "core/support/files.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot {
namespace {

namespace fs = std::filesystem;

/// Shards that belong together agree in this.
std::string shard_family(const RunState& state) {
  std::string family = fmt::format("{} {}", state.outline.identity, state.shard.count);
  for (const Outline::Scenario& scenario : state.outline.scenarios)
    family += fmt::format(" {}/{}", scenario.replicates, scenario.block);
  return family;
}

std::string describe_stranger(const RunState& stranger, const RunState& usual) {
  if (stranger.outline.identity != usual.outline.identity) {
    return "holds a shard of " + describe_difference(stranger.outline, usual.outline);
  }
  if (stranger.shard.count != usual.shard.count)
    return fmt::format("is one of {} shards, not {}", stranger.shard.count, usual.shard.count);
  return fmt::format("is a shard of {} replicates, not {}",
                     stranger.outline.scenarios[0].replicates,
                     usual.outline.scenarios[0].replicates);
}

std::set<fs::path> study_subfolders(const std::vector<fs::path>& folders) {
  std::set<fs::path> subfolders;
  for (const fs::path& folder : folders) {
    if (fs::exists(folder / kCheckpointName) || !fs::is_directory(folder)) continue;
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
      if (entry.path().filename() == kCheckpointName)
        subfolders.insert(entry.path().parent_path().lexically_relative(folder));
    }
  }
  if (subfolders.empty() || std::ranges::any_of(folders, [](const fs::path& f) {
        return fs::exists(f / kCheckpointName);
      }))
    return {""};
  return subfolders;
}

/// One study's shards as they are read.
class ShardSet {
 public:
  void read(const fs::path& folder) {
    const fs::path file = folder / kCheckpointName;
    try {
      shards_.emplace_back(folder.string(), decode_checkpoint(read_file(file), file.string()));
    } catch (const InputError& error) {
      problems_.emplace_back(error.what());
    }
  }

  RunState merge() {
    if (shards_.empty())
      throw InputError("there is no shard to merge:\n  {}", join(problems_, "\n  "));
    const RunState& usual = most_usual();
    RunState whole(usual.outline, {});
    const std::string family = shard_family(usual);
    const std::uint64_t count = usual.shard.count;
    std::map<std::uint64_t, std::string> found;
    for (const auto& [folder, state] : shards_) {
      if (shard_family(state) != family) {
        problems_.push_back(fmt::format("{}: {}", folder, describe_stranger(state, usual)));
      } else if (!state.is_complete()) {
        problems_.push_back(fmt::format("{}: shard {}/{} stopped before its end", folder,
                                        state.shard.number, count));
      } else if (const auto [earlier, is_new] = found.emplace(state.shard.number, folder);
                 !is_new) {
        problems_.push_back(fmt::format("{}: repeats shard {}/{} of {}", folder, state.shard.number,
                                        count, earlier->second));
      } else {
        add(state, whole);
      }
    }
    std::vector<std::string> again;
    for (std::uint64_t number = 1; number <= count; ++number) {
      if (!found.contains(number)) again.push_back(fmt::format("{}/{}", number, count));
    }
    if (!again.empty()) problems_.push_back("missing; run again with --shard: " + join(again));
    if (!problems_.empty())
      throw InputError("cannot merge the shards:\n  {}", join(problems_, "\n  "));
    return whole;
  }

 private:
  const RunState& most_usual() const {
    std::map<std::string, int> votes;
    for (const auto& shard : shards_) ++votes[shard_family(shard.second)];
    return std::ranges::max_element(
               shards_, {}, [&](const auto& shard) { return votes[shard_family(shard.second)]; })
        ->second;
  }

  static void add(const RunState& shard, RunState& whole) {
    whole.seconds += shard.seconds;
    for (std::size_t s = 0; s < whole.scenarios.size(); ++s) {
      whole.scenarios[s].done.absorb(shard.scenarios[s].done);
      whole.scenarios[s].next_look =
          std::max(whole.scenarios[s].next_look, shard.scenarios[s].next_look);
    }
  }

  std::vector<std::pair<std::string, RunState>> shards_;
  std::vector<std::string> problems_;
};

}  // namespace

std::map<fs::path, RunState> merge_shards(const std::vector<fs::path>& folders) {
  std::map<fs::path, RunState> runs;
  for (const fs::path& subfolder : study_subfolders(folders)) {
    ShardSet shards;
    for (const fs::path& folder : folders)
      shards.read(subfolder.empty() ? folder : folder / subfolder);
    runs.emplace(subfolder, shards.merge());
  }
  return runs;
}

}  // namespace jackpot
