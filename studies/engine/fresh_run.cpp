#include "studies/engine/fresh_run.hpp"

#include <algorithm>

#include "core/base/checksum.hpp"
#include "core/version.hpp"
#include "studies/engine/simulator.hpp"

namespace jackpot {
namespace {

/// Describes each scenario's block size and first sample. A change to the streams or to a sampler
/// shows in it, whether or not the version number was raised.
std::string first_draws(Study& study) {
  // Plans too large to stay in memory are not prepared again for this.
  constexpr std::size_t kMostRows = 2'000'000;
  std::string draws;
  Batch batch;
  for (std::size_t s = 0, rows = 0; s < study.scenarios() && rows < kMostRows; ++s) {
    const std::shared_ptr<const Scenario> scenario = study.scenario(s);
    rows += scenario->plan.design.rows.size();
    draws += fmt::format("\n{}:", scenario->block);
    const auto is_opaque = [](const Stage& stage) { return stage.method->is_opaque; };
    if (scenario->enumeration || std::ranges::any_of(scenario->plan.design.stages, is_opaque))
      continue;
    batch.select(scenario->plan, 0);
    for (const SampledRow& unit : sampled_rows(batch, 0)) draws += fmt::format(" {}", unit.row);
  }
  return draws;
}

}  // namespace

RunState fresh_run(Study& study, Shard shard) {
  RunState state(study.outline(), shard);
  state.fingerprint = fmt::format("{} {:016x}", JACKPOT_VERSION, hash64(first_draws(study)));
  return state;
}

}  // namespace jackpot
