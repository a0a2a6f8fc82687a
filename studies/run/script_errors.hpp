#pragma once

#include <filesystem>

#include "studies/engine/run_state.hpp"
#include "studies/study/study.hpp"

namespace jackpot {

/// Replays the first replicates that failed, to learn what a script's functions said in them.
/// Writes the messages and the samples below `folder`, and returns warnings of the first few
/// messages. Replaying makes them the same however the run was divided or interrupted, and keeps
/// text out of the tallies.
std::vector<std::string> keep_script_errors(Study& study, const RunState& state,
                                            const std::filesystem::path& folder);

}  // namespace jackpot
