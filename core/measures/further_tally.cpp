#include "core/measures/further_tally.hpp"

namespace jackpot {

void DomainSums::add(std::uint64_t replicate, const Sums& values) {
  groups.resize(kGroups);
  for (std::size_t i = 0; i < values.size(); ++i) groups[replicate % kGroups][i] += values[i];
}

void DomainSums::merge(const DomainSums& later) {
  for (std::size_t g = 0; g < later.groups.size(); ++g) add(g, later.groups[g]);
}

void FurtherTally::merge(const FurtherTally& later) {
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i].absolute_error.merge(later.points[i].absolute_error);
    points[i].sums.merge(later.points[i].sums);
  }
  for (std::size_t i = 0; i < variances.size(); ++i) {
    FurtherVariance& own = variances[i];
    const FurtherVariance& more = later.variances[i];
    own.limits_alone += more.limits_alone;
    own.without_precision += more.without_precision;
    own.tests += more.tests;
    own.tested += more.tested;
    own.rejected += more.rejected;
    own.absolute_errors.merge(more.absolute_errors);
    own.sums.merge(more.sums);
  }
}

}  // namespace jackpot
