#pragma once

#include <span>
#include <vector>

#include "core/design/design.hpp"

namespace jackpot {

/// What one sample holds at one stage: parent p's units are units[starts[p]] to
/// units[starts[p + 1]]. The parents are the strata, or the stage before's sampled units.
struct StageSample {
  std::vector<Index> units;
  std::vector<Index> starts = {0};
};
/// Under two phases it may end with one more entry, whose `units` are the second phase: places
/// among the last stage's units. Without that, the second phase is drawn at random.
using NestedSample = std::vector<StageSample>;

/// One stage of a batch of samples, side by side. Each parent has as many slots as its fullest lane
/// needs, so that all lanes share one shape.
struct StageSlots {
  /// The unit in slot s of a lane is units[s * lanes + lane]; 0 where the slot is empty.
  std::vector<Index> units;
  std::vector<Index> starts;
  /// 1 or 0 in the layout of `units`. Empty if no slot is empty.
  std::vector<double> present;

  bool holds(std::size_t position) const { return present.empty() || present[position] != 0; }
};

/// Draws a sample for every lane's stream.
void draw_slots(const Design& design, LaneStreams streams, Scratch& scratch,
                std::vector<StageSlots>& slots);

/// Draws the first lane's sample, and puts it in all.
void draw_first_lane(const Design& design, LaneStreams streams, Scratch& scratch,
                     std::vector<StageSlots>& slots);

/// Lays out given samples, one a lane.
void place_samples(const Design& design, std::span<const NestedSample> samples, Scratch& scratch,
                   std::vector<StageSlots>& slots);

}  // namespace jackpot
