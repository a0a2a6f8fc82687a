#pragma once

#include <cmath>

#include "core/base/stream.hpp"

namespace jackpot {

/// The `scale` that skip_failures() needs for trials that succeed with probability p.
inline double skip_scale(double p) { return p < 1 ? 1 / std::log1p(-p) : 0; }

/// The number of failures before the first success, but no more than `most`.
inline Index skip_failures(Stream& stream, double scale, Index most) {
  const double failures = std::log(1 - stream.uniform()) * scale;
  return failures < most ? static_cast<Index>(failures) : most;
}

}  // namespace jackpot
