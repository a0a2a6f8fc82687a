#pragma once

// The keys of a study file's `design`, and of its parts.

#include "core/base/options/option.hpp"

namespace jackpot {

inline constexpr std::size_t kMostStages = 16;

ValueType design_type();
ValueType stage_type();
ValueType second_phase_type();
/// An `n` that shares a total among the strata.
const ValueType& allocation_type();

}  // namespace jackpot
