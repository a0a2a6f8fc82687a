#pragma once

#include "samplers/composition/frame.hpp"

namespace jackpot {

/// Reads a stage's `balance` and `coordinates` into the design. The stage's method must be set:
/// what does not suit it is refused or warned of.
void read_stage_variables(const Settings& settings, const Frame& frame, Design& design,
                          std::size_t stage, Warnings& warnings);

}  // namespace jackpot
