#include "core/steps/phases/reweighted_sizes.hpp"

#include <algorithm>

namespace jackpot {

ReweightedSizes::ReweightedSizes(const SecondSample& sample, std::size_t elements, Scratch& kept)
    : strata_(kept.filled(sample.strata().size(), Stratum{})),
      stratum_of_(kept.take<Index>(elements)),
      in_size_(kept.filled(elements, 0.0)),
      in_certain_(kept.filled(elements, 0.0)) {
  const SecondPhase::SizeRule& rule = sample.phase().size_rule;
  const auto is_at_minimum = [&](const Stratum& own) { return own.size() < rule.minimum + 0.5; };
  for (Index g = 0; g < strata_.size(); ++g) {
    Stratum& own = strata_[g];
    for (const SecondSample::Unit& unit : sample.units(sample.strata()[g]))
      (unit.pi == 1 ? own.certain : own.at_random) += unit.pi;
    const bool is_free = own.at_random > 0 && !(rule.shares_total && is_at_minimum(own));
    own.follows = is_free && rule.follows_first_phase;
    own.gives_way = is_free && rule.shares_total;
    if (own.gives_way) shared_ += own.size();
    varies_ = varies_ || own.follows || own.certain > 0;
    describe_elements(sample, g);
  }
}

/// A size in proportion to n S, for n units with the standard deviation S, moves with a unit as
/// (1 + z^2) / 2n, where z is the unit's standard score. One in proportion to n moves as 1 / n.
void ReweightedSizes::describe_elements(const SecondSample& sample, Index stratum) {
  const std::span<const SecondSample::Unit> units = sample.units(sample.strata()[stratum]);
  const std::vector<double>& y = sample.phase().size_rule.neyman_variable;
  const double n = units.size();
  double mean = 0;
  double variance = 0;
  if (!y.empty()) {
    for (const auto& unit : units) mean += y[unit.row] / n;
    for (const auto& unit : units) variance += (y[unit.row] - mean) * (y[unit.row] - mean) / n;
  }
  const double size = strata_[stratum].follows ? strata_[stratum].size() : 0;
  for (const SecondSample::Unit& unit : units) {
    const double square = variance > 0 ? (y[unit.row] - mean) * (y[unit.row] - mean) / variance : 1;
    for (const Index k : sample.elements(unit)) {
      stratum_of_[k] = stratum;
      in_size_[k] = size * (1 + square) / (2 * n * unit.count);
      if (unit.pi == 1) in_certain_[k] = 1.0 / unit.count;
    }
  }
}

std::span<EightLanes> ReweightedSizes::reweight(const kernels::Lookup& factors,
                                                Scratch& scratch) const {
  const std::span<EightLanes> sizes = scratch.take<EightLanes>(strata_.size());
  for (std::size_t g = 0; g < sizes.size(); ++g)
    sizes[g] = EightLanes::all(strata_[g].follows ? 0 : strata_[g].size());
  if (!varies_) return sizes;
  const Scratch::Scope scope(scratch);
  const std::span<EightLanes> certain = scratch.filled(sizes.size(), EightLanes{});
  kernels::add_weighted(factors, {}, in_size_, stratum_of_.data(), sizes.data(), nullptr);
  kernels::add_weighted(factors, {}, in_certain_, stratum_of_.data(), certain.data(), nullptr);
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
    // Strata that are taken whole use up their part of a total first.
    double left = shared_;
    double wanted = 0;
    for (std::size_t g = 0; g < sizes.size(); ++g) {
      if (strata_[g].at_random == 0) left -= certain[g][lane] - strata_[g].certain;
      if (strata_[g].gives_way) wanted += sizes[g][lane];
    }
    for (std::size_t g = 0; g < sizes.size(); ++g) {
      double& size = sizes[g][lane];
      if (strata_[g].gives_way && wanted > 0) size *= left / wanted;
      // A resample can hold more certain units than the design has room for.
      size = std::max(size - certain[g][lane], std::min(strata_[g].at_random, 1.0) / 2);
    }
  }
  return sizes;
}

void ReweightedSizes::pull_back(std::span<const double> by_size,
                                std::span<double> by_factor) const {
  if (!varies_) return;
  double by_total = 0;
  for (std::size_t g = 0; g < strata_.size(); ++g) {
    if (strata_[g].gives_way) by_total += by_size[g] * strata_[g].size() / shared_;
  }
  for (std::size_t k = 0; k < by_factor.size(); ++k) {
    const Index g = stratum_of_[k];
    const double by_wanted = by_size[g] - (strata_[g].gives_way ? by_total : 0);
    const double by_certain = -(strata_[g].at_random == 0 ? by_total : by_size[g]);
    by_factor[k] += by_wanted * in_size_[k] + by_certain * in_certain_[k];
  }
}

}  // namespace jackpot
