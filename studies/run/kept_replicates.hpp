#pragma once

#include <filesystem>

#include "studies/engine/run_state.hpp"
#include "studies/study/study.hpp"

namespace jackpot {

/// Writes replicates.csv: those of each scenario's first `count` replicates that a finished run or
/// shard holds. It draws them again, so the bytes do not depend on how the run was divided, and
/// neither checkpoints nor messages between ranks have to carry them. Users' functions are not
/// called again: the run has saved their answers.
void keep_replicates(Study& study, const RunState& state, std::uint64_t count, int threads,
                     const std::filesystem::path& folder);

}  // namespace jackpot
