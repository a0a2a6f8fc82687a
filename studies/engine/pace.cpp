#include "studies/engine/pace.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "studies/engine/simulator.hpp"
#include "studies/engine/stopwatch.hpp"
#include "studies/scripts/call_scopes.hpp"

namespace jackpot {

Pace::Pace(const Scenario& scenario, const MeasureLayout& layout, std::uint64_t replicates,
           double budget, Simulator& simulator) {
  const std::uint64_t lanes = scenario.plan.lanes;
  std::set<std::uint64_t> ends = {replicates};
  // An estimator runs on whole batches.
  for (const std::uint64_t own : layout.own_replicates) {
    if (own < replicates) ends.insert(std::min(replicates, (own + lanes - 1) / lanes * lanes));
  }
  stretches_.clear();
  std::uint64_t begin = 0;
  for (const std::uint64_t end : ends) {
    // The best of ever longer trials, since the first also warms up.
    double best = HUGE_VAL;
    std::uint64_t count = std::min(lanes, end - begin);
    const Stopwatch all;
    do {
      const Stopwatch one;
      Rehearsal calls;
      simulator.tally(scenario, layout, begin, count);
      best = std::min(best, (one.seconds() + calls.seconds) / count);
      count = std::min({2 * count, scenario.block, end - begin});
    } while (all.seconds() < budget);
    stretches_.push_back({begin, best});
    begin = end;
  }
}

double Pace::cost(std::uint64_t begin, std::uint64_t end) const {
  double total = 0;
  for (auto stretch = stretches_.rbegin(); stretch != stretches_.rend(); ++stretch) {
    const std::uint64_t from = std::max(begin, stretch->begin);
    if (from >= end) continue;
    total += stretch->each * (end - from);
    end = from;
  }
  return total;
}

}  // namespace jackpot
