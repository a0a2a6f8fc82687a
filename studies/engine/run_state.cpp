#include "studies/engine/run_state.hpp"

#include <algorithm>
#include <cmath>

#include "core/measures/measures.hpp"

namespace jackpot {
namespace {

std::uint64_t blocks_for(std::uint64_t replicates, std::uint64_t block) {
  return (replicates + block - 1) / block;
}

bool is_watched(const Measurement& m, const Outline& outline, const Precision& precision) {
  return m.subset == 0 && m.measure == precision.measure &&
         outline.is_named_by(precision, m.statistic) &&
         (precision.estimator.empty() ||
          (m.estimator && precision.estimator == outline.estimators[*m.estimator]));
}

}  // namespace

RunState::RunState(Outline study, Shard part) : outline(std::move(study)), shard(part) {
  for (const Outline::Scenario& scenario : outline.scenarios) {
    scenarios.push_back({{},
                         outline.precision
                             ? blocks_for(outline.precision->least, scenario.block) * scenario.block
                             : 0});
  }
}

std::uint64_t RunState::goal(std::size_t scenario) const {
  const std::uint64_t most = outline.scenarios[scenario].replicates;
  return outline.precision ? std::min(most, scenarios[scenario].next_look) : most;
}

BlockRange RunState::share(std::size_t scenario) const {
  const Blocking blocking = outline.scenarios[scenario].blocking();
  const __uint128_t blocks = blocking.blocks_for(goal(scenario));
  // The parts rotate, so that odd blocks do not all fall to one shard.
  const std::uint64_t part =
      (shard.number - 1 + shard.count - scenario % shard.count) % shard.count;
  // A look needs all of a scenario's blocks, so with a target each scenario stays in one shard.
  if (outline.precision) return {0, part == 0 ? static_cast<std::uint64_t>(blocks) : 0};
  const auto cut = [&](std::uint64_t parts) -> std::uint64_t {
    if (!blocking.is_graded) return blocks * parts / shard.count;
    return blocking.blocks_for(__uint128_t{goal(scenario)} * parts / shard.count);
  };
  return {cut(part), cut(part + 1)};
}

void RunState::look(std::size_t scenario) {
  Scenario& state = scenarios[scenario];
  if (!outline.precision || state.done.replicates() != state.next_look) return;
  const WatchedMeasures watched(outline, *outline.precision, state.done.total(), scenario);
  const double excess = watched.excess;
  if (watched.are_settled()) return;
  // The SE falls as 1 / sqrt(replicates). Aim a little past that, but trust it only so far.
  const double growth = std::clamp(1.05 * excess * excess, watched.rest_on_few ? 2.0 : 1.1, 8.0);
  const std::uint64_t block = outline.scenarios[scenario].block;
  state.next_look = blocks_for(std::ceil(growth * state.next_look), block) * block;
}

bool RunState::is_complete() const {
  for (std::size_t s = 0; s < scenarios.size(); ++s) {
    if (!scenarios[s].done.missing(share(s)).empty()) return false;
  }
  return true;
}

std::uint64_t RunState::replicates_done() const {
  std::uint64_t count = 0;
  for (const Scenario& scenario : scenarios) count += scenario.done.replicates();
  return count;
}

WatchedMeasures::WatchedMeasures(const Outline& outline, const Precision& precision,
                                 const Tally& tally, std::size_t scenario) {
  Cautions variance_cautions = 0;
  for (const Measurement& m : outline.measures(scenario, tally)) {
    if (m.measure == "variance") variance_cautions = m.cautions;
    if (m.is_void || !is_watched(m, outline, precision)) continue;
    const double se = std::isnan(m.mcse) ? INFINITY : m.mcse;
    largest_se = std::max(largest_se, se);
    if (!m.least_mcse) {
      excess = std::max(excess, se / precision.se);
      rest_on_few |= (m.cautions & kFewReplicates) != 0;
      continue;
    }
    if (se > stopped_se) {
      stopped_se = se;
      stopped_estimator = m.estimator;
    }
    // The estimator has stopped, so more replicates improve only the estimates' variance. If the
    // target is out of reach, come within 5% of the least SE.
    const double least = *m.least_mcse * *m.least_mcse;
    if (!(m.mcse * m.mcse > least)) continue;
    const double allowed = std::max(precision.se * precision.se - least, 0.1 * least);
    excess = std::max(excess, std::sqrt((se * se - least) / allowed));
    rest_on_few |= (variance_cautions & kFewReplicates) != 0;
  }
}

}  // namespace jackpot
