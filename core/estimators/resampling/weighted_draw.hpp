#pragma once

#include "core/base/stream.hpp"

namespace jackpot {

/// One of 0 ... count - 1, with chance proportional to weight(i), in time O(count). Some weight is
/// positive.
template <class Weight>
Index draw_by_weight(Index count, Stream& stream, Weight weight) {
  double total = 0;
  for (Index i = 0; i < count; ++i) total += weight(i);
  double rest = stream.uniform() * total;
  Index chosen = 0;
  for (Index i = 0; i < count && rest >= 0; ++i) {
    const double own = weight(i);
    if (own > 0) chosen = i;
    rest -= own;
  }
  return chosen;
}

}  // namespace jackpot
