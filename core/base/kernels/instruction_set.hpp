#pragma once

#include <string>
#include <vector>

namespace jackpot {

/// The kernels' instruction sets that this processor runs, best first: "avx512", "avx2" and
/// "portable", or on 64-bit ARM "neon".
std::vector<std::string> instruction_sets();

/// The set in use: the best, unless another was chosen.
std::string instruction_set();

/// Chooses one of instruction_sets(). Call it while no kernel runs.
void use_instruction_set(const std::string& name);

}  // namespace jackpot
