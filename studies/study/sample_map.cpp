#include "studies/study/sample_map.hpp"

#include <algorithm>
#include <array>

#include "core/batch/slots.hpp"
#include "studies/scripts/call_scopes.hpp"

namespace jackpot {
namespace {

/// The map shows at most so many sampled units, and as many others.
constexpr Index kMostMapped = 4000;

/// For each unit of the stage, whether the first replicate's sample holds it.
std::vector<bool> in_first_sample(const Plan& plan, std::size_t stage) {
  constexpr std::size_t kLanes = 8;
  std::array<std::uint64_t, 4 * kLanes> words = {};
  const LaneStreams streams{words.data(), kLanes};
  for (std::size_t lane = 0; lane < kLanes; ++lane)
    streams.put(lane, Stream(plan.seed, plan.sample_purpose, lane));
  Scratch scratch;
  std::vector<StageSlots> slots;
  const Focus first_only(0, 0, 1);
  (plan.first_lane_only ? draw_first_lane : draw_slots)(plan.design, streams, scratch, slots);
  std::vector<bool> drawn(plan.design.stages[stage].units());
  for (std::size_t position = 0; position < slots[stage].units.size(); position += kLanes) {
    if (slots[stage].holds(position)) drawn[slots[stage].units[position]] = true;
  }
  return drawn;
}

/// The coordinates of the units k with drawn[k] == which, or of a random kMostMapped of them. If
/// there is only one coordinate, the inclusion probability is the second.
Json mapped_places(const Stage& stage, const std::vector<bool>& drawn, bool which) {
  Json places = Json::array();
  Stream stream(1);
  Index left = std::count(drawn.begin(), drawn.end(), which);
  for (Index k = 0; k < drawn.size(); ++k) {
    if (drawn[k] != which || stream.below(left--) >= kMostMapped - places.size()) continue;
    const double* const at = stage.coordinates.of(k);
    places.push_back({at[0], stage.coordinates.dimensions() > 1 ? at[1] : stage.overall_pi[k]});
  }
  return places;
}

}  // namespace

Json sample_map(const Plan& plan, std::size_t scenario) {
  for (std::size_t s = 0; s < plan.design.stages.size(); ++s) {
    const Stage& stage = plan.design.stages[s];
    if (stage.coordinates.empty()) continue;
    const std::vector<bool> drawn = in_first_sample(plan, s);
    return {{"scenario", scenario + 1},
            {"coordinates", stage.coordinates.names},
            {"units", drawn.size()},
            {"drawn", std::count(drawn.begin(), drawn.end(), true)},
            {"sample", mapped_places(stage, drawn, true)},
            {"others", mapped_places(stage, drawn, false)}};
  }
  return {};
}

}  // namespace jackpot
