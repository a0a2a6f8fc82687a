#pragma once

#include "core/sample/replicate_weights.hpp"

namespace jackpot {

/// The plain way to repeat a step: one reweighting at a time. `adjust(lane, multipliers, counts)`
/// changes the multipliers, and returns a Failure. Both arrays are by element.
template <class Adjust>
void repeat_by_lane(ReplicateWeights& weights, Adjust adjust) {
  Scratch& scratch = weights.scratch();
  const std::span<EightLanes> all = weights.written_out();
  for (std::size_t lane = 0; lane < weights.used(); ++lane) {
    const Scratch::Scope scope(scratch);
    const std::span<double> multipliers = scratch.take<double>(all.size());
    const std::span<double> counts = scratch.take<double>(all.size());
    for (std::size_t k = 0; k < all.size(); ++k) {
      multipliers[k] = all[k][lane];
      counts[k] = weights.count(k, lane);
    }
    weights.fail(lane, adjust(lane, multipliers, std::span<const double>(counts)));
    for (std::size_t k = 0; k < all.size(); ++k) all[k][lane] = multipliers[k];
  }
  weights.replace(all);
}

}  // namespace jackpot
