#include "core/statistics/items/item_total.hpp"

#include "core/statistics/total.hpp"

namespace jackpot {
namespace {

std::span<const double> weighted_values(const ItemFormula& formula, const Elements& elements,
                                        Memory memory) {
  const std::span<double> values = formula.values(elements, memory);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] *= elements.weights[k];
  return values;
}

/// The total with the sample's imputed values. A reweighting that imputes again adds the changes.
class FittedItemTotal final : public FittedFunctional {
 public:
  FittedItemTotal(const ItemFormula& formula, const WeightedElements& sample, Memory memory)
      : formula_(formula),
        sample_(sample),
        weighted_(weighted_values(formula, sample.elements, memory)),
        recipients_(formula.recipients(sample.elements, memory.kept)),
        total_(sample, weighted_, memory) {
    values = total_.values;
    errors = total_.errors;
  }

  void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                 EightLanes* reweighted_errors) const override {
    total_.replicate(weights, reweighted_values, reweighted_errors);
    if (!formula_.changes_in(weights)) return;
    const std::span<const EightLanes> again =
        formula_.reweight(sample_.elements, recipients_, weights);
    for (std::size_t r = 0; r < again.size(); ++r) {
      const Index k = recipients_[r];
      EightLanes& sum = reweighted_values[sample_.domain(k)];
      for (std::size_t lane = 0; lane < weights.used(); ++lane) {
        const double multiplier = weights.multiplier(k, lane);
        if (multiplier != 0)
          sum[lane] += multiplier * (sample_.elements.weights[k] * again[r][lane] - weighted_[k]);
      }
    }
  }

  std::span<const double> slopes(Index domain, Index term, Scratch& scratch) const override {
    return total_.slopes(domain, term, scratch);
  }

  void add_value_slopes(Index domain, Index /*term*/, double factor, Index item,
                        ByFeature by_feature, Scratch& scratch) const override {
    const Scratch::Scope scope(scratch);
    const std::span<double> by_value = scratch.filled(weighted_.size(), 0.0);
    for (const Index k : recipients_) {
      if (sample_.holds(domain, k))
        by_value[k] = factor * sample_.elements.weights[k] * sample_.multipliers[k];
    }
    formula_.pull_back(sample_.elements, by_value, item, by_feature, scratch);
  }

 private:
  const ItemFormula& formula_;
  const WeightedElements& sample_;
  std::span<const double> weighted_;
  std::span<const Index> recipients_;
  FittedTotal total_;
};

}  // namespace

const FittedFunctional& ItemTotal::fit(const WeightedElements& sample, Memory memory) const {
  return memory.make<FittedItemTotal>(formula_, sample, memory);
}

}  // namespace jackpot
