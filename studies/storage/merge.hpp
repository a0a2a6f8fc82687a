#pragma once

#include <filesystem>
#include <map>
#include <vector>

#include "studies/engine/run_state.hpp"

namespace jackpot {

/// Joins the shards in `folders`, in any order, and writes nothing. A folder holds one shard, or,
/// from `reproduce`, one of each study in subfolders; the result maps each such subfolder to its
/// whole run. Refuses shards that are missing, repeated, unfinished, damaged or of another study,
/// and names those to run again.
std::map<std::filesystem::path, RunState> merge_shards(
    const std::vector<std::filesystem::path>& folders);

}  // namespace jackpot
