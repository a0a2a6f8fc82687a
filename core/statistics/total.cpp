#include "core/statistics/total.hpp"

#include "core/base/rounding.hpp"

namespace jackpot {

FittedTotal::FittedTotal(const WeightedElements& sample, std::span<const double> weighted,
                         Memory memory)
    : sample_(sample), weighted_(weighted), kept_(memory.kept) {
  const std::span<double> sums = memory.kept.filled(sample.domains(), 0.0);
  const std::span<double> sizes = memory.kept.filled(sample.domains(), 0.0);
  if (sample.domain_of.empty())
    kernels::inner_product(sample.multipliers, weighted_, &sums[0], &sizes[0]);
  for (std::size_t k = 0; k < sample.domain_of.size(); ++k) {
    const double term = sample.multipliers[k] * weighted_[k];
    sums[sample.domain_of[k]] += term;
    sizes[sample.domain_of[k]] += std::abs(term);
  }
  for (Index d = 0; d < sizes.size(); ++d) sizes[d] *= rounding(d);
  values = sums;
  errors = sizes;
}

double FittedTotal::rounding(Index domain) const {
  const double of_sum = sample_.domain_of.empty() ? blocked_rounding(weighted_.size())
                                                  : running_rounding(sample_.counts[domain]);
  return of_sum + sample_.rounding;
}

void FittedTotal::replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                            EightLanes* reweighted_errors) const {
  // An empty sample has no codes either, but it still has a total in each domain.
  if (sample_.domain_of.empty() && sample_.domains() == 1) {
    weights.sum(weighted_, by_class_, kept_, *reweighted_values, *reweighted_errors);
  } else {
    std::fill_n(reweighted_values, sample_.domains(), EightLanes{});
    std::fill_n(reweighted_errors, sample_.domains(), EightLanes{});
    weights.add(weighted_, sample_.domain_of.data(), reweighted_values, reweighted_errors);
  }
  for (Index d = 0; d < sample_.domains(); ++d) {
    const double share = rounding(d);
    for (double& size : reweighted_errors[d].lanes) size *= share;
  }
}

std::span<const double> FittedTotal::slopes(Index domain, Index /*term*/, Scratch& scratch) const {
  if (sample_.domain_of.empty()) return weighted_;
  const std::span<double> own = scratch.take<double>(weighted_.size());
  for (std::size_t k = 0; k < own.size(); ++k)
    own[k] = weighted_[k] * (sample_.domain_of[k] == domain);
  return own;
}

}  // namespace jackpot
