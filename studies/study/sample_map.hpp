#pragma once

#include <nlohmann/json.hpp>

#include "core/batch/plan.hpp"

namespace jackpot {

/// What map.json holds: a scenario's first sample among the units of its first stage that has
/// coordinates. Null if none has. Its size is bounded, however large the frame.
Json sample_map(const Plan& plan, std::size_t scenario);

}  // namespace jackpot
