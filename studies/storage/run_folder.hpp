#pragma once

#include <filesystem>
#include <memory>

#include "studies/engine/run_state.hpp"

namespace jackpot {

namespace os {
class File;
}  // namespace os

inline constexpr std::string_view kCheckpointName = "checkpoint.bin";
inline constexpr std::string_view kReplicatesName = "replicates.csv";
inline constexpr std::string_view kScriptErrorsName = "script-errors";

/// A run's output folder, locked against other runs for as long as this lives. The system frees the
/// lock however the process ends.
class RunFolder {
 public:
  /// Creates the folder if need be. Refuses one that a live run holds.
  explicit RunFolder(std::filesystem::path path);
  ~RunFolder();
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }

  /// `wanted` with the work that the folder already holds. Refuses, changing nothing, a folder that
  /// holds another study, other data, another shard, more replicates or a damaged checkpoint.
  RunState resume(RunState wanted) const;

  /// Removes the files that a run writes, and nothing else.
  void clear() const;

  void save(const RunState& state) const;

  /// While an extension is unfinished, the shorter run's results are kept under another name, where
  /// they cannot pass for those that the manifest describes.
  void set_results_aside() const;
  void remove_earlier_results() const;

 private:
  std::filesystem::path path_;
  std::unique_ptr<os::File> lock_;
};

}  // namespace jackpot
