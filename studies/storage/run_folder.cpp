#include "studies/storage/run_folder.hpp"

#include <array>
#include <system_error>

#include "core/base/error.hpp"
#include "core/base/files.hpp"
#include "core/base/system/files.hpp"
#include "studies/caller/caller.hpp"
#include "studies/scripts/exchange/answer_file.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/compatibility.hpp"

namespace jackpot {
namespace {

constexpr std::array<std::string_view, 6> kRunFileNames = {
    kAnswersName, "results.csv", "manifest.json", "map.json", kReplicatesName, kCheckpointName};
constexpr std::string_view kEarlierResultsName = "results-earlier.csv";
constexpr std::string_view kAfresh = "Choose another --out, or add --overwrite to start afresh";

/// Creates a folder if need be, and locks it against other runs for as long as the result is open.
/// Throws InputError if another run holds it.
std::unique_ptr<os::File> lock_folder(const std::filesystem::path& folder) {
  std::unique_ptr<os::File> file;
  try {
    std::filesystem::create_directories(folder);
    file = std::make_unique<os::File>(folder / ".lock", os::File::Use::kLock);
  } catch (const std::system_error& error) {
    throw InputError("{}: cannot write to this folder: {}", folder.string(),
                     error.code().message());
  }
  const os::File::Lock lock = file->try_lock();
  if (lock == os::File::Lock::kHeldByAnother) {
    throw InputError("{}: another run is using this folder. Wait for it, or choose another --out",
                     folder.string());
  }
  if (lock == os::File::Lock::kUnsupported) {
    print_warning(folder.string() +
                  ": this file system has no locks, so a second run here would go unnoticed");
  }
  return file;
}

/// One past the last replicate that a scenario holds.
std::uint64_t replicates_reached(const BlockTallies& done, Blocking blocking) {
  if (const auto& tail = done.tail())
    return blocking.first_of(tail->block) + tail->tally.replicates();
  if (done.trees().empty()) return 0;
  return blocking.first_of(done.trees().rbegin()->first + done.trees().rbegin()->second.blocks);
}

/// Every version numbers replicates and enumerated samples alike, so any may continue another's
/// run.
void adopt_fingerprint(const std::string& fingerprint, RunState& wanted) {
  if (fingerprint == wanted.fingerprint) return;
  warn_of_other_program(wanted.outline);
  wanted.fingerprint = wanted.is_complete() ? fingerprint : std::string(kSeveralPrograms);
}

/// Moves the saved run's blocks into `wanted`. Throws InputError if it cannot be continued as that.
void adopt_work(RunState saved, RunState& wanted, const std::string& folder) {
  if (!is_same_study(saved.outline, wanted.outline)) {
    throw InputError("{}: holds a run of {}", folder,
                     describe_difference(saved.outline, wanted.outline));
  }
  if (saved.shard != wanted.shard) {
    throw InputError("{}: holds {}; each shard needs a folder of its own", folder,
                     saved.shard.count == 1
                         ? "a whole run"
                         : fmt::format("shard {}/{}", saved.shard.number, saved.shard.count));
  }
  if (saved.replicates_done() == 0) return;
  wanted.seconds = saved.seconds;
  wanted.scenarios = std::move(saved.scenarios);
  for (std::size_t s = 0; s < wanted.scenarios.size(); ++s) {
    const Outline::Scenario& before = saved.outline.scenarios[s];
    Outline::Scenario& now = wanted.outline.scenarios[s];
    BlockTallies& done = wanted.scenarios[s].done;
    const std::uint64_t reached = replicates_reached(done, before.blocking());
    now.block = before.block;
    now.is_graded = before.is_graded;
    if (wanted.shard.count > 1 && before.replicates != now.replicates) {
      throw InputError(
          "{}: holds a shard of {} replicates, not {}; to extend a study, merge its shards first",
          folder, before.replicates, now.replicates);
    }
    if (reached > now.replicates) {
      throw InputError("{}: already holds {} replicates, more than the {} asked for", folder,
                       reached, now.replicates);
    }
    if (reached < now.replicates) done.set_tail(std::nullopt);
  }
  adopt_fingerprint(saved.fingerprint, wanted);
}

}  // namespace

RunFolder::RunFolder(std::filesystem::path path)
    : path_(std::move(path)), lock_(lock_folder(path_)) {
  for (const std::string_view name : kRunFileNames) remove_unfinished_writes(path_ / name);
}

RunFolder::~RunFolder() = default;

RunState RunFolder::resume(RunState wanted) const {
  const std::filesystem::path file = path_ / kCheckpointName;
  try {
    if (std::filesystem::exists(file)) {
      adopt_work(decode_checkpoint(read_file(file), file.string()), wanted, path_.string());
    } else if (std::filesystem::exists(path_ / "results.csv") ||
               std::filesystem::exists(path_ / "manifest.json")) {
      throw InputError("{}: holds results but no checkpoint to continue from", path_.string());
    }
  } catch (const InputError& error) {
    throw InputError("{}. {}", error.what(), kAfresh);
  }
  return wanted;
}

void RunFolder::clear() const {
  remove_earlier_results();
  for (const std::string_view name : kRunFileNames) std::filesystem::remove(path_ / name);
  std::filesystem::remove_all(path_ / kScriptErrorsName);
}

void RunFolder::save(const RunState& state) const {
  write_file(path_ / kCheckpointName, encode_checkpoint(state));
}

void RunFolder::set_results_aside() const {
  if (std::filesystem::exists(path_ / "results.csv"))
    std::filesystem::rename(path_ / "results.csv", path_ / kEarlierResultsName);
}

void RunFolder::remove_earlier_results() const {
  std::filesystem::remove(path_ / kEarlierResultsName);
}

}  // namespace jackpot
