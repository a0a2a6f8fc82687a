#include "studies/storage/merge.hpp"

#include <algorithm>
#include <set>

#include "core/base/files.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/compatibility.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot {
namespace {

namespace fs = std::filesystem;

/// Why `shard` cannot be merged with `kin`, another shard; empty if it can.
std::string objection_to(const RunState& shard, const RunState& kin) {
  if (!is_same_study(shard.outline, kin.outline))
    return "holds a shard of " + describe_difference(shard.outline, kin.outline);
  if (shard.shard.count != kin.shard.count) {
    return shard.shard.count == 1
               ? fmt::format("holds a whole run, not one of {} shards", kin.shard.count)
               : fmt::format("is one of {} shards, not {}", shard.shard.count, kin.shard.count);
  }
  for (std::size_t s = 0; s < kin.scenarios.size(); ++s) {
    const Outline::Scenario& own = shard.outline.scenarios[s];
    const Outline::Scenario& usual = kin.outline.scenarios[s];
    if (own.replicates != usual.replicates)
      return fmt::format("is a shard of {} replicates, not {}", own.replicates, usual.replicates);
    if (own.blocking() != usual.blocking())
      return "comes from a version of Jackpot that cuts the study into other blocks";
  }
  return "";
}

/// Where the studies' checkpoints lie, relative to the shards' folders: "" for directly in them.
std::set<fs::path> study_subfolders(const std::vector<fs::path>& folders) {
  std::set<fs::path> subfolders;
  for (const fs::path& folder : folders) {
    if (fs::exists(folder / kCheckpointName)) return {""};
    if (!fs::is_directory(folder)) continue;
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
      if (entry.path().filename() == kCheckpointName)
        subfolders.insert(entry.path().parent_path().lexically_relative(folder));
    }
  }
  return subfolders.empty() ? std::set<fs::path>{""} : subfolders;
}

/// Shards that belong together. Each is added as it is read, so they are never all in memory.
struct Family {
  explicit Family(const RunState& first) : whole(first.outline, first.shard) {
    whole.fingerprint = first.fingerprint;
  }

  void add(const std::string& folder, RunState shard) {
    folders.push_back(folder);
    const std::string name = fmt::format("shard {}/{}", shard.shard.number, shard.shard.count);
    if (!shard.is_complete()) {
      problems.push_back(fmt::format("{}: {} has not finished", folder, name));
    } else if (const auto [earlier, is_new] = found.emplace(shard.shard.number, folder); !is_new) {
      problems.push_back(fmt::format("{}: repeats {} of {}", folder, name, earlier->second));
    } else {
      absorb(std::move(shard));
    }
  }

  void absorb(RunState shard) {
    if (shard.fingerprint != whole.fingerprint) whole.fingerprint = kSeveralPrograms;
    if (whole.fingerprint == kSeveralPrograms) warn_of_other_program(whole.outline);
    whole.seconds += shard.seconds;
    for (std::size_t s = 0; s < whole.scenarios.size(); ++s) {
      RunState::Scenario& scenario = whole.scenarios[s];
      scenario.done.absorb(std::move(shard.scenarios[s].done));
      scenario.next_look = std::max(scenario.next_look, shard.scenarios[s].next_look);
    }
  }

  RunState whole;
  std::vector<std::string> folders;
  std::vector<std::string> problems;
  /// The folder of each finished shard, by its number.
  std::map<std::uint64_t, std::string> found;
};

/// What stands in the way of a merge, over all its studies.
class Obstacles {
 public:
  void add(std::string problem) { problems_.push_back(std::move(problem)); }
  void add_missing(Shard shard) { missing_[shard.count].insert(shard.number); }

  void refuse_if_any(const std::string& advice) {
    for (const auto& [count, numbers] : missing_) {
      std::vector<std::string> shards;
      for (const std::uint64_t number : numbers)
        shards.push_back(fmt::format("{}/{}", number, count));
      add("missing; run again with --shard: " + join(shards));
    }
    if (problems_.empty()) return;
    throw InputError("cannot merge the shards:\n  {}{}", join(problems_, "\n  "), advice);
  }

 private:
  std::vector<std::string> problems_;
  /// Shard numbers, by the count of shards.
  std::map<std::uint64_t, std::set<std::uint64_t>> missing_;
};

constexpr std::string_view kRunAfresh = "Run that shard again with --overwrite";

std::vector<Family> read_families(const std::vector<fs::path>& folders, Obstacles& obstacles) {
  std::vector<Family> families;
  for (const fs::path& folder : folders) {
    const fs::path file = folder / kCheckpointName;
    if (!fs::exists(file)) {
      obstacles.add(fmt::format("{}: holds no {}", folder.string(), kCheckpointName));
      continue;
    }
    try {
      RunState shard = decode_checkpoint(read_file(file), file.string());
      const auto kin = std::ranges::find_if(
          families, [&](const Family& f) { return objection_to(shard, f.whole).empty(); });
      Family& family = kin == families.end() ? families.emplace_back(shard) : *kin;
      family.add(folder.string(), std::move(shard));
    } catch (const InputError& error) {
      obstacles.add(fmt::format("{}. {}", error.what(), kRunAfresh));
    }
  }
  return families;
}

/// Joins the largest family; any other is taken for the mistake.
RunState merge_study(const std::vector<fs::path>& folders, Obstacles& obstacles) {
  const std::vector<Family> families = read_families(folders, obstacles);
  if (families.empty()) return {};
  const Family& usual =
      *std::ranges::max_element(families, {}, [](const Family& f) { return f.folders.size(); });
  for (const Family& family : families) {
    if (&family == &usual) continue;
    for (const std::string& folder : family.folders)
      obstacles.add(fmt::format("{}: {}", folder, objection_to(family.whole, usual.whole)));
  }
  for (const std::string& problem : usual.problems) obstacles.add(problem);
  RunState whole = usual.whole;
  for (std::uint64_t number = 1; number <= whole.shard.count; ++number) {
    if (!usual.found.contains(number)) obstacles.add_missing({number, whole.shard.count});
  }
  whole.shard = {};
  return whole;
}

/// Windows' shells pass a last `*` on as it is.
std::vector<fs::path> with_stars_expanded(const std::vector<fs::path>& given) {
  std::vector<fs::path> folders;
  for (const fs::path& path : given) {
    std::set<fs::path> inside;
    std::error_code unreadable;
    if (path.filename() == "*" && !fs::exists(path, unreadable)) {
      for (const auto& entry :
           fs::directory_iterator(path.has_parent_path() ? path.parent_path() : ".", unreadable))
        inside.insert(path.parent_path() / entry.path().filename());
    }
    if (inside.empty()) inside.insert(path);
    folders.insert(folders.end(), inside.begin(), inside.end());
  }
  return folders;
}

}  // namespace

std::map<fs::path, RunState> merge_shards(const std::vector<fs::path>& given) {
  const std::vector<fs::path> folders = with_stars_expanded(given);
  const std::set<fs::path> subfolders = study_subfolders(folders);
  std::map<fs::path, RunState> runs;
  Obstacles obstacles;
  for (const fs::path& subfolder : subfolders) {
    std::vector<fs::path> shards = folders;
    if (!subfolder.empty()) {
      for (fs::path& shard : shards) shard /= subfolder;
    }
    runs.emplace(subfolder, merge_study(shards, obstacles));
  }
  const bool one_level = !subfolders.begin()->empty() && !subfolders.begin()->has_parent_path();
  obstacles.refuse_if_any(
      folders.size() == 1 && one_level
          ? fmt::format("\nIf the shards are the folders inside {}, name them: {}",
                        folders[0].string(), (folders[0] / "*").string())
          : "");
  return runs;
}

}  // namespace jackpot
