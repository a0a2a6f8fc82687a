#pragma once

#include <cstdint>

namespace jackpot {

/// The number, from 0, of a row, a sampling unit or a stratum.
using Index = std::uint32_t;

}  // namespace jackpot
