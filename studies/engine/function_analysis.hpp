#pragma once

// The second stage of a replicate, for the procedures that are users' functions.

#include "studies/engine/result_block.hpp"

namespace jackpot {

/// Calls all of them, at once if they are slow, and writes their results. The critical values must
/// be in place.
void call_procedures(const Realisation& drawn, const Results& results);

/// Why such a procedure has no estimate in a lane. Empty if its function failed, which a Replay
/// then knows more of.
std::string explain_function(const Realisation& drawn, ResultKey key, std::size_t lane);

}  // namespace jackpot
