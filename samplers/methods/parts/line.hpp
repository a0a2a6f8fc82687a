#pragma once

#include <cstdint>
#include <vector>

#include "core/design/sampler.hpp"

namespace jackpot {

/// A point on the line from 0 to n, in steps of 2^-64. Its low word is its fractional part.
using LinePoint = __uint128_t;

/// Lays the units end to end in frame order, with lengths pi: unit k runs from point k to point
/// k + 1 of the result. The last point is exactly n and every length is strictly between 0 and 1,
/// so rounding cannot change the size of a sample. Fractional parts that differ only by rounding
/// are made equal, so that 0.1 + 0.2 + 0.7 leaves no sliver and impossible samples stay so.
std::vector<LinePoint> lay_end_to_end(const Selection& selection);

inline LinePoint whole_point(Index i) { return static_cast<LinePoint>(i) << 64; }

inline std::uint64_t fractional_part(LinePoint point) { return static_cast<std::uint64_t>(point); }

/// A length of at most 1, as a probability.
inline double as_probability(LinePoint length) { return static_cast<double>(length) * 0x1p-64; }

}  // namespace jackpot
