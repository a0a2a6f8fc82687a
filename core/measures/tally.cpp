#include "core/measures/tally.hpp"

#include <algorithm>

namespace jackpot {
namespace {

template <std::size_t kSize>
void add_each(std::array<double, kSize>& sums, const std::array<double, kSize>& more) {
  for (std::size_t i = 0; i < kSize; ++i) sums[i] += more[i];
}

void merge_variance(VarianceTally& tally, const VarianceTally& later) {
  tally.variance.merge(later.variance);
  tally.interval.merge(later.interval);
  add_each(tally.outcomes, later.outcomes);
  add_each(tally.events, later.events);
  tally.failures.merge(later.failures);
  for (std::size_t i = 0; i < tally.paired.size(); ++i) tally.paired[i].merge(later.paired[i]);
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

void Tally::merge(const Tally& later) {
  for (std::size_t s = 0; s < subsets.size(); ++s) {
    SubsetTally& subset = subsets[s];
    const SubsetTally& more = later.subsets[s];
    subset.replicates += more.replicates;
    subset.size.merge(more.size);
    for (std::size_t i = 0; i < subset.points.size(); ++i) {
      subset.points[i].estimate.merge(more.points[i].estimate);
      subset.points[i].failures.merge(more.points[i].failures);
    }
    for (std::size_t i = 0; i < subset.variances.size(); ++i) {
      merge_variance(subset.variances[i], more.variances[i]);
    }
  }
}

}  // namespace jackpot
