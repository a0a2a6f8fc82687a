#pragma once

#include <string>
#include <string_view>

#include "studies/engine/run_state.hpp"

namespace jackpot {

/// The format of checkpoints and shards: see docs/checkpoints.md. A change needs a new number, and
/// decode_checkpoint() must go on reading every earlier one.
inline constexpr int kCheckpointFormat = 3;

std::string encode_checkpoint(const RunState& state);

/// Throws an InputError, which starts with `file`, if the bytes are damaged or of a later format.
RunState decode_checkpoint(std::string_view bytes, std::string_view file);

/// Puts the header line, with its checksum, before a checkpoint's body.
std::string seal_checkpoint(std::string_view body);

}  // namespace jackpot
