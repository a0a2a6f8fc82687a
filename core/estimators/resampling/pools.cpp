#include "core/estimators/resampling/pools.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/kernels/resample_kernels.hpp"

namespace jackpot {

bool Pools::is_even(const Pool& pool) const {
  return std::ranges::all_of(pool.members, [&](Index k) { return pi[k] == pi[pool.members[0]]; });
}

std::span<const Pools> find_pools(const Sample& sample, std::size_t stages, Pools::Certain certain,
                                  Scratch& scratch) {
  const std::span<Pools> found = scratch.take<Pools>(stages);
  std::span<const double> parent_pi;
  for (std::size_t s = 0; s < stages; ++s) {
    const Stage& stage = sample.plan->design.stages[s];
    const Sample::Level& level = sample.stages[s];
    const std::span<Pool> pools = scratch.take<Pool>(level.groups.size() - 1);
    const std::span<double> pi = scratch.take<double>(level.units.size());
    const std::span<double> overall_pi = scratch.take<double>(level.units.size());
    Index* next = scratch.take<Index>(level.units.size()).data();
    std::size_t count = 0;
    for (Index parent = 0; parent < pools.size(); ++parent) {
      const Index group = s == 0 ? parent : sample.stages[s - 1].units[parent];
      const double above = s == 0 ? 1 : parent_pi[parent];
      Index* const first = next;
      for (Index k = level.groups[parent]; k < level.groups[parent + 1]; ++k) {
        const bool is_certain =
            std::ranges::binary_search(stage.groups[group].certain, level.units[k]);
        pi[k] = is_certain ? 1 : stage.method->replacement ? 0 : stage.pi[level.units[k]];
        overall_pi[k] = above * pi[k];
        if (!is_certain || certain == Pools::Certain::kPooled) *next++ = k;
      }
      // The position breaks ties, so that every library sorts a repeated unit alike.
      std::ranges::sort(first, next, {}, [&](Index k) { return std::pair(level.units[k], k); });
      if (next == first) continue;
      pools[count++] = {{first, next}, group, above, stage.groups[group].count, parent};
    }
    found[s] = {pools.first(count), pi};
    parent_pi = overall_pi;
  }
  return found;
}

void draw_rescaled(const Pools& stage, const Rescaling& rescaling, const LaneMatrix& above,
                   Stream& stream, const LaneMatrix& out) {
  Scratch& scratch = out.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const std::size_t lanes = out.lanes();
  RandomWords words(stream, scratch, out.size() - stage.pools.size() * lanes);
  for (const Pool& pool : stage.pools) {
    // A pool's counts stay in the fastest cache.
    const Scratch::Scope own(scratch);
    const Index n = pool.size();
    Index* const counts = scratch.filled<Index>(n * lanes, 0).data();
    for (Index draw = 1; draw < n; ++draw) {
      for (Index* group = counts; group < counts + lanes; group += kernels::kLaneGroup) {
#pragma GCC unroll 8
        for (std::size_t b = 0; b < kernels::kLaneGroup; ++b) ++group[words.below(n) * lanes + b];
      }
    }
    kernels::pool_factors({pool.members, counts, rescaling.base.data(), rescaling.step.data(),
                           rescaling.restores_sizes, above ? later_stage_shrink(pool) : 1,
                           above ? &above(pool.parent, 0) : nullptr},
                          lanes, out.data());
  }
}

double later_stage_shrink(const Pool& pool) { return std::sqrt(pool.above / (2 - pool.above)); }

}  // namespace jackpot
