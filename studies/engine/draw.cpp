#include "studies/engine/draw.hpp"

namespace jackpot {

std::span<Batch* const> Drawer::draw_further(const Scenario& scenario, std::uint64_t first) {
  further_in_use_.clear();
  for (std::size_t i = 0; !scenario.functions.empty() && i < scenario.further_samples.size(); ++i) {
    if (i == further_.size()) further_.emplace_back();
    further_in_use_.emplace_back(&further_[i])->select(scenario.further_samples[i], first);
  }
  return further_in_use_;
}

Realisation Drawer::draw(const Scenario& scenario, std::uint64_t first, std::size_t most) {
  if (scenario.redraw) {
    if (!redrawn_ || !redrawn_->is_of(scenario)) redrawn_.emplace(scenario);
    const Scenario& own = redrawn_->of_replicate(first);
    samples_.select(own.plan, first);
    return {own, samples_, first, 1, {}, redrawn_->renumbered(), draw_further(own, first)};
  }
  const std::size_t count = std::min(most, scenario.plan.lanes);
  if (!scenario.enumeration) {
    samples_.select(scenario.plan, first);
    return {scenario, samples_, first, count, {}, {}, draw_further(scenario, first)};
  }
  given_.resize(scenario.plan.lanes);
  probabilities_.resize(given_.size());
  // Lanes past the last sample repeat it.
  for (std::size_t lane = 0; lane < given_.size(); ++lane)
    probabilities_[lane] =
        scenario.enumeration->sample(first + std::min(lane, count - 1), given_[lane]);
  samples_.place(scenario.plan, given_);
  return {scenario, samples_, first, count, probabilities_};
}

Realisation Drawer::take(const Scenario& scenario, const NestedSample& sample) {
  given_.assign(scenario.plan.lanes, sample);
  samples_.place(scenario.plan, given_);
  return {scenario, samples_, 0, 1, {}, {}, draw_further(scenario, 0)};
}

}  // namespace jackpot
