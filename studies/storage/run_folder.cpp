#include "studies/storage/run_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "core/base/error.hpp"
#include "core/base/files.hpp"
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

/// Version 0.1 locks with flock, which fcntl does not see. The flock that tests for that is given
/// up at once, because NFS turns it into an fcntl lock, which could then bar this run's own.
bool is_held_by_flock(int file) {
  if (::flock(file, LOCK_EX | LOCK_NB) != 0) return errno == EWOULDBLOCK;
  ::flock(file, LOCK_UN);
  return false;
}

/// Other nodes see an fcntl lock on GPFS, where flock is local. Returns 0, or an errno.
int take_record_lock(int file) {
  struct flock whole_file = {};
  whole_file.l_type = F_WRLCK;
  whole_file.l_whence = SEEK_SET;
#ifdef F_OFD_SETLK
  // This kind belongs to the descriptor, so it also keeps apart two runs in one process.
  if (::fcntl(file, F_OFD_SETLK, &whole_file) == 0) return 0;
  if (errno != EINVAL) return errno;
#endif
  return ::fcntl(file, F_SETLK, &whole_file) == 0 ? 0 : errno;
}

/// Creates a folder if need be, and locks it against other runs. Returns the descriptor whose
/// closing frees the lock. Throws InputError if another run holds it.
int lock_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  const int file =
      error ? -1 : ::open((folder / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (file < 0) {
    const std::string reason = error ? error.message() : std::strerror(errno);
    throw InputError("{}: cannot write to this folder: {}", folder.string(), reason);
  }
  const int refusal = is_held_by_flock(file) ? EAGAIN : take_record_lock(file);
  if (refusal == EAGAIN || refusal == EACCES) {
    ::close(file);
    throw InputError("{}: another run is using this folder. Wait for it, or choose another --out",
                     folder.string());
  }
  if (refusal != 0) {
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

RunFolder::~RunFolder() { ::close(lock_); }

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
