#pragma once

#include "core/statistics/functional.hpp"
#include "core/statistics/quantiles/ranked_column.hpp"
#include "core/statistics/quantiles/step_function.hpp"

namespace jackpot {

/// One sample's distribution function in each domain. The steps are numbered through the domains.
class SortedSample {
 public:
  /// The sample's first input, if it has one, replaces the column's values.
  SortedSample(const RankedColumn& column, const WeightedElements& sample, Memory memory);

  std::size_t domains() const { return functions_.size(); }
  const StepFunction& operator[](Index domain) const { return functions_[domain]; }
  Index respondents(Index domain) const { return respondents_[domain]; }

  /// Calls visit(domain, functions) with the eight reweightings' functions of each domain.
  template <class Visit>
  void reweight(const ReplicateWeights& weights, Visit visit) const {
    const std::span<EightLanes> masses = weights.scratch().filled(values_.size() + 1, EightLanes{});
    const std::span<EightLanes> cumulative = weights.scratch().take<EightLanes>(masses.size());
    weights.add(design_weights_, step_of_.data(), masses.data());
    for (Index d = 0; d < domains(); ++d) {
      visit(d, StepFunction::side_by_side<EightLanes::kLanes>(
                   values_of(d), reinterpret_cast<const double*>(&masses[starts_[d]]),
                   reinterpret_cast<double*>(&cumulative[starts_[d]]), rounding_of(d)));
    }
  }

  /// By element, from a domain's influence values by step: the design weight times its own.
  std::span<const double> slopes(Index domain, std::span<const double> influence,
                                 Scratch& scratch) const;

 private:
  std::span<const double> values_of(Index domain) const {
    return values_.subspan(starts_[domain], starts_[domain + 1] - starts_[domain]);
  }
  double rounding_of(Index domain) const;

  std::span<const double> design_weights_;
  double rounding_;
  /// By element, its step. A nonrespondent's comes after all others.
  std::span<Index> step_of_;
  /// By step.
  std::span<double> values_;
  /// By domain.
  std::span<Index> starts_;
  std::span<Index> respondents_;
  std::span<StepFunction> functions_;
};

}  // namespace jackpot
