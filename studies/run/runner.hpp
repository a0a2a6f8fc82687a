#pragma once

#include <filesystem>

#include "studies/cluster/messenger.hpp"
#include "studies/engine/run_state.hpp"
#include "studies/study/study_file.hpp"

namespace jackpot {

struct RunOptions {
  int threads = 1;
  Shard shard = {};
  bool overwrite = false;
  /// No progress and no notes; warnings are still shown.
  bool quiet = false;
  /// Seconds between checkpoints; 0 starts at 1 and lengthens to 60 as the run goes on.
  double checkpoint_seconds = 0;
  /// The first so many replicates of each scenario go to replicates.csv.
  std::uint64_t kept_replicates = 0;
  /// The folders of earlier runs whose functions' answers may be taken.
  std::vector<std::filesystem::path> reused = {};
};

/// Runs a study in a folder, continuing from the checkpoint there, and writes its outputs. The
/// state returned is not complete if the run was told to stop.
RunState run_study(const StudyRequest& request, const std::filesystem::path& folder,
                   const RunOptions& options, Messenger& messenger);

}  // namespace jackpot
