#pragma once

#include <span>
#include <string_view>

#include "core/batch/slots.hpp"

namespace jackpot {

/// Arranges a sample given as rows, counted from 0, by stratum and cluster. Refuses, with a message
/// that starts with `place`, a sample that lacks the design's sizes or certain units.
NestedSample nest_rows(const Design& design, std::span<const Index> rows, std::string_view place);

}  // namespace jackpot
