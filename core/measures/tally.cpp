#include "core/measures/tally.hpp"

#include <numeric>

namespace jackpot {
namespace {

/// The groups take 1 kB for each estimate and variance. Past this many, a study goes without.
constexpr std::size_t kMostGrouped = 50'000;

template <std::size_t kSize>
void add_each(std::array<double, kSize>& sums, const std::array<double, kSize>& more) {
  for (std::size_t i = 0; i < kSize; ++i) sums[i] += more[i];
}

template <class List>
void merge_each(List& list, const List& later) {
  for (std::size_t i = 0; i < list.size(); ++i) list[i].merge(later[i]);
}

void merge_point(PointTally& tally, const PointTally& later) {
  if (tally.estimate.weight == 0 || (later.estimate.weight > 0 && later.rounding < tally.rounding))
    tally.rounding = later.rounding;
  tally.estimate.merge(later.estimate);
  tally.failures.merge(later.failures);
}

void merge_variance(VarianceTally& tally, const VarianceTally& later) {
  tally.variance.merge(later.variance);
  tally.interval.merge(later.interval);
  add_each(tally.outcomes, later.outcomes);
  add_each(tally.events, later.events);
  tally.failures.merge(later.failures);
  merge_each(tally.paired, later.paired);
  tally.drawn += later.drawn;
}

}  // namespace

void FailureTally::add(Failure cause, std::uint64_t replicate, double replicate_weight) {
  Cause& record = causes[static_cast<std::size_t>(cause) - 1];
  if (record.count < kRemembered) record.first[record.count] = replicate;
  ++record.count;
  weight += replicate_weight;
}

void FailureTally::merge(const FailureTally& later) {
  if (later.count() == 0) return;
  for (std::size_t c = 0; c < causes.size(); ++c) {
    Cause& record = causes[c];
    for (std::size_t i = record.count; i < kRemembered; ++i) {
      record.first[i] = later.causes[c].first[i - record.count];
    }
    record.count += later.causes[c].count;
  }
  weight += later.weight;
}

std::uint64_t FailureTally::count() const {
  std::uint64_t total = 0;
  for (const Cause& cause : causes) total += cause.count;
  return total;
}

CoMoments PointTally::without_rounding() const {
  const CoMoments::Range& range = estimate.range_x;
  if (!(range.most - range.least <= 2 * rounding)) return estimate;
  const double value = std::midpoint(range.least, range.most);
  return {estimate.weight, value, value, {}, {value, value}, {value, value}};
}

Tally Tally::empty(const MeasureLayout& layout) {
  const std::size_t outputs = layout.statistics();
  Tally tally;
  for (std::size_t s = 0; s < layout.subsets(); ++s) {
    SubsetTally& subset = tally.subsets.emplace_back();
    subset.points.resize(outputs);
    subset.variances.resize(outputs * layout.estimators());
    subset.truths.resize(layout.truth_varies ? outputs : 0);
    subset.rivals.resize(outputs - layout.outputs_of_a_procedure());
    subset.parts.resize(s > 0 ? outputs : 0);
    if (!layout.has_further()) continue;
    subset.further.points.resize(outputs);
    subset.further.variances.resize(subset.variances.size());
  }
  SubsetTally& all = tally.subsets.front();
  all.sample_measures.resize(layout.sample_measures.size());
  all.controls.resize(layout.controlled ? outputs : 0);
  for (ControlTally& control : all.controls) {
    control.own.resize(layout.estimators());
    control.paired.resize(layout.reference ? layout.estimators() : 0);
  }
  const std::size_t grouped = outputs * (layout.estimators() + 1);
  if (!layout.exact && layout.estimators() > 1 && grouped <= kMostGrouped)
    all.groups.resize(grouped);
  return tally;
}

void Tally::skip_what_was_never_given() {
  const SubsetTally& all = subsets.front();
  for (std::size_t i = 0; i < all.further.variances.size(); ++i) {
    const std::uint64_t without = all.further.variances[i].without_precision;
    const VarianceTally& own = all.variances[i];
    if (without == 0 || own.variance.weight > 0 || own.failures.count() > without) continue;
    for (SubsetTally& subset : subsets) (subset.variances[i] = {}).skipped = true;
  }
}

void Tally::merge(const Tally& later) {
  for (std::size_t s = 0; s < subsets.size(); ++s) {
    SubsetTally& subset = subsets[s];
    const SubsetTally& more = later.subsets[s];
    subset.replicates += more.replicates;
    subset.size.merge(more.size);
    for (std::size_t i = 0; i < subset.points.size(); ++i) {
      merge_point(subset.points[i], more.points[i]);
    }
    for (std::size_t i = 0; i < subset.variances.size(); ++i) {
      merge_variance(subset.variances[i], more.variances[i]);
    }
    merge_each(subset.controls, more.controls);
    if (more.groups.empty()) subset.groups.clear();
    merge_each(subset.groups, more.groups);
    merge_each(subset.sample_measures, more.sample_measures);
    merge_each(subset.truths, more.truths);
    merge_each(subset.rivals, more.rivals);
    subset.further.merge(more.further);
    for (std::size_t i = 0; i < subset.parts.size(); ++i) {
      subset.parts[i].replicates += more.parts[i].replicates;
      subset.parts[i].size.merge(more.parts[i].size);
    }
  }
}

}  // namespace jackpot
