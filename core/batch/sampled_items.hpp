#pragma once

#include "core/batch/plan.hpp"

namespace jackpot {

/// Draws who leaves each of the plan's items blank in one replicate. Every element takes its random
/// numbers, so that they do not depend on who responds.
std::span<const SampledItem> draw_items(const Plan& plan, std::uint64_t replicate,
                                        const Elements& elements, Scratch& kept);

}  // namespace jackpot
