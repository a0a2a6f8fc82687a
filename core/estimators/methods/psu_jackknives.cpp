#include "core/estimators/methods/psu_jackknives.hpp"

#include <algorithm>
#include <cmath>

#include "core/estimators/resampling/variance_units.hpp"
#include "core/estimators/stratum_sums.hpp"

namespace jackpot {
namespace {

struct GroupDeletion {
  /// The PSUs of its stratum, and each one's group.
  std::span<const Index> psus;
  std::span<const Index> membership;
  Index group;
  double factor;
};

/// How many of n PSUs are outside one of k groups.
Index outside_group(Index n, Index k, Index group) { return n - (n - group + k - 1) / k; }

}  // namespace

void PsuJackknife::estimate(Batch& batch, const Output& output) const {
  const LaneMatrix factor = jackknife_factors(batch, 0);
  for (const std::size_t i : batch.each_statistic()) {
    const LaneMatrix change = batch.deletions(i, 0);
    output.variance[i] += sum(factor, about_mean_ ? squares_about_mean(batch, 0, change)
                                                  : sums(batch.strata(0), change, change));
  }
}

Index PoolJackknife::groups_in(const Pool& pool) const {
  if (pool.size() < 2) return 0;
  return rule_.groups > 0 ? rule_.groups : pool.size();
}

void PoolJackknife::estimate_sample(const Sample& sample, Stream& stream, Result& result) const {
  // The batch's workspace has a lane for each sample, and this one a lane for each deletion.
  thread_local Workspace workspace;
  workspace.start_batch(kernels::kLaneGroup);
  if (rule_.certain_are_strata) {
    const VarianceUnits view = find_variance_units(sample, workspace.temporary());
    return delete_groups(view.sample, view.pools, stream, result, workspace);
  }
  delete_groups(sample, find_pools(sample, 1, Pools::Certain::kPooled, workspace.temporary())[0],
                stream, result, workspace);
}

void PoolJackknife::delete_groups(const Sample& sample, const Pools& stage, Stream& stream,
                                  Result& result, Workspace& workspace) const {
  Scratch& scratch = workspace.temporary();
  const std::span<GroupDeletion> deletions = scratch.take<GroupDeletion>(sample.psus());
  std::size_t count = 0;
  for (const Pool& pool : stage.pools) {
    const Index n = pool.size();
    const Index k = groups_in(pool);
    if (k == 0) continue;
    const std::span<Index> psus = scratch.take<Index>(n);
    std::ranges::copy(pool.members, psus.begin());
    std::ranges::sort(psus);
    const std::span<Index> membership = scratch.take<Index>(n);
    for (Index j = 0; j < n; ++j) {
      membership[j] = j % k;
      if (k < n) std::swap(membership[j], membership[stream.below(j + 1)]);
    }
    for (Index group = 0; group < k; ++group)
      deletions[count++] = {psus, membership, group, 1.0 * n / outside_group(n, k, group)};
  }

  Resamples resamples(sample, {1, count, rule_.failed != Failed::kKeep}, workspace);
  resamples.fill([&] {
    const LaneMatrix factors = workspace.filled(sample.psus(), 1);
    for (std::size_t b = 0; b < std::min(factors.lanes(), count - resamples.done()); ++b) {
      const auto& [psus, membership, group, factor] = deletions[resamples.done() + b];
      for (std::size_t j = 0; j < psus.size(); ++j)
        factors(psus[j], b) = membership[j] == group ? 0 : factor;
    }
    return Resamples::Factors{factors};
  });
  result.events = resamples.events();
  if (rule_.failed == Failed::kFailsTheSample) result.failure = resamples.failure();

  const bool drops = rule_.failed == Failed::kDrop && resamples.failure() != Failure::kNone;
  for (std::size_t i = 0; i < result.variance.size(); ++i) {
    std::span<const double> changes = resamples.changes(i);
    for (const Pool& pool : stage.pools) {
      if (pool.size() > 1) result.variance[i] += term(pool, changes.first(groups_in(pool)), drops);
      changes = changes.subspan(groups_in(pool));
    }
    if (drops && std::isnan(result.variance[i])) result.own_failure[i] = resamples.failure();
  }
}

double PoolJackknife::term(const Pool& pool, std::span<const double> changes, bool drops) const {
  const Index n = pool.size();
  const Index k = changes.size();
  const auto weight = [&](Index group) { return 1.0 * outside_group(n, k, group) / n; };
  // The weights add up to k - 1.
  double centre = 0;
  for (Index j = 0; rule_.about_mean && j < k; ++j) centre += weight(j) * changes[j] / (k - 1);
  double squares = 0;
  double kept = 0;
  for (Index j = 0; j < k; ++j) {
    if (drops && std::isnan(changes[j])) continue;
    squares += weight(j) * (changes[j] - centre) * (changes[j] - centre);
    ++kept;
  }
  return squares * (k / kept) * (rule_.fpc ? 1 - 1.0 * n / pool.population : 1);
}

}  // namespace jackpot
