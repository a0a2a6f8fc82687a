#include "studies/storage/run_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "core/support/files.hpp"
#include "studies/storage/checkpoint.hpp"

namespace jackpot {
namespace {

constexpr std::string_view kAfresh = "Choose another --out, or add --overwrite to start afresh";

/// One past the last replicate that a scenario holds.
std::uint64_t replicates_reached(const Forest& done, std::uint64_t block) {
  if (const auto& tail = done.tail()) return tail->block * block + tail->tally.replicates();
  if (done.trees().empty()) return 0;
  return (done.trees().rbegin()->first + done.trees().rbegin()->second.blocks) * block;
}

void adopt_work(RunState saved, RunState& wanted, const std::string& folder) {
  if (saved.outline.identity != wanted.outline.identity ||
      saved.scenarios.size() != wanted.scenarios.size()) {
    throw InputError("{}: holds a run of {}", folder,
                     describe_difference(saved.outline, wanted.outline));
  }
  if (saved.shard != wanted.shard) {
    throw InputError("{}: holds {}; each shard needs a folder of its own", folder,
                     saved.shard.count == 1
                         ? "a whole run"
                         : fmt::format("shard {}/{}", saved.shard.number, saved.shard.count));
  }
  wanted.seconds = saved.seconds;
  wanted.scenarios = std::move(saved.scenarios);
  for (std::size_t s = 0; s < wanted.scenarios.size(); ++s) {
    const Outline::Scenario& before = saved.outline.scenarios[s];
    const Outline::Scenario& now = wanted.outline.scenarios[s];
    Forest& done = wanted.scenarios[s].done;
    const std::uint64_t reached = replicates_reached(done, before.block);
    if (before.block != now.block)
      throw InputError("{}: holds a run in blocks of another size", folder);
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
}

}  // namespace

RunFolder::RunFolder(std::filesystem::path path) : path_(std::move(path)) {
  std::error_code error;
  std::filesystem::create_directories(path_, error);
  lock_ = error ? -1 : ::open((path_ / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (lock_ < 0) {
    const std::string reason = error ? error.message() : std::strerror(errno);
    throw InputError("{}: cannot write to this folder: {}", path_.string(), reason);
  }
  if (::flock(lock_, LOCK_EX | LOCK_NB) == 0) return;
  if (errno != EWOULDBLOCK) {
    fmt::print(
        stderr,
        "warning: {}: this file system has no locks, so a second run here would go unnoticed\n",
        path_.string());
    return;
  }
  ::close(lock_);
  throw InputError("{}: another run is using this folder. Wait for it, or choose another --out",
                   path_.string());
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
  std::filesystem::remove(path_ / "results.csv");
  std::filesystem::remove(path_ / "manifest.json");
  std::filesystem::remove(path_ / kCheckpointName);
}

void RunFolder::save(const RunState& state) const {
  write_file(path_ / kCheckpointName, encode_checkpoint(state));
}

std::string describe_difference(const Outline& one, const Outline& other) {
  std::vector<std::string> changed;
  for (const Outline* outline : {&one, &other}) {
    for (const auto& member : outline->study.items()) {
      const std::string& key = member.key();
      if (key != "replicates" && one.study.value(key, Json()) != other.study.value(key, Json()) &&
          std::ranges::count(changed, key) == 0) {
        changed.push_back(key);
      }
    }
  }
  if (one.layout.exact != other.layout.exact) changed.emplace_back("--exact");
  if (!changed.empty()) return fmt::format("another study (it differs in {})", join(changed));
  return one.inputs != other.inputs ? "this study on other data or plug-ins (the checksums differ)"
                                    : "another study";
}

}  // namespace jackpot
