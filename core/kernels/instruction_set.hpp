#pragma once

#include <string>
#include <vector>

namespace jackpot {

/// The kernels' instruction sets that this processor runs, best first; "portable" is always last.
std::vector<std::string> instruction_sets();

/// The set in use: the best, unless another was chosen.
std::string instruction_set();

/// Chooses one of instruction_sets(). Call it while no kernel runs.
void use_instruction_set(const std::string& name);

}  // namespace jackpot
