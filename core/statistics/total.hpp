#pragma once

#include "core/statistics/functional.hpp"

namespace jackpot {

/// The weighted total of one of Elements::weighted, in every domain in one pass.
class FittedTotal final : public FittedFunctional {
 public:
  FittedTotal(const WeightedElements& sample, Index variable, Memory memory)
      : FittedTotal(sample, sample.elements.weighted[variable], memory) {}
  /// The total of any values by element that are already times the design weights.
  FittedTotal(const WeightedElements& sample, std::span<const double> weighted, Memory memory);

  void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                 EightLanes* reweighted_errors) const override;
  std::span<const double> slopes(Index domain, Index term, Scratch& scratch) const override;

 private:
  double rounding(Index domain) const;

  const WeightedElements& sample_;
  std::span<const double> weighted_;
  Scratch& kept_;
  mutable ClassSums by_class_;
};

}  // namespace jackpot
