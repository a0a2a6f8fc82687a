#include "core/statistics/items/item_functional.hpp"

#include <algorithm>

namespace jackpot {
namespace {

class FittedItemFunctional final : public FittedFunctional {
 public:
  FittedItemFunctional(const Functional& other, const ItemFunctional::Formulas& formulas,
                       const WeightedElements& sample, Memory memory)
      : other_(other),
        formulas_(formulas),
        sample_(sample),
        recipients_(memory.kept.filled(formulas.size(), std::span<const Index>())) {
    const auto inputs = memory.kept.filled(formulas.size(), std::span<const double>());
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      const std::optional<ItemFormula>& formula = formulas[i];
      if (!formula) continue;
      inputs[i] = formula->values(sample.elements, memory);
      recipients_[i] = formula->recipients(sample.elements, memory.kept);
    }
    sample_.inputs = inputs;
    fitted_ = &other.fit(sample_, memory);
    values = fitted_->values;
    errors = fitted_->errors;
    failures = fitted_->failures;
    replicate_failures = fitted_->replicate_failures;
  }

  void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                 EightLanes* reweighted_errors) const override {
    const auto again = weights.scratch().filled(formulas_.size(), std::span<const EightLanes>());
    for (std::size_t i = 0; i < again.size(); ++i) {
      const std::optional<ItemFormula>& formula = formulas_[i];
      if (formula && formula->changes_in(weights))
        again[i] = formula->reweight(sample_.elements, recipients_[i], weights);
    }
    // An estimator that imputes again has no results for a functional that cannot follow it.
    if (!other_.can_refit() ||
        std::ranges::all_of(again, [](std::span<const EightLanes> own) { return own.empty(); }))
      return fitted_->replicate(weights, reweighted_values, reweighted_errors);
    std::fill_n(reweighted_values, values.size(), EightLanes{});
    std::fill_n(reweighted_errors, values.size(), EightLanes{});
    for (std::size_t lane = 0; lane < weights.used(); ++lane)
      refit(weights, lane, again, reweighted_values, reweighted_errors);
  }

  std::span<const double> slopes(Index domain, Index term, Scratch& scratch) const override {
    return fitted_->slopes(domain, term, scratch);
  }
  std::span<const double> direct_slopes(Index domain, Index term, Scratch& scratch) const override {
    return fitted_->direct_slopes(domain, term, scratch);
  }
  void add_value_slopes(Index domain, Index term, double factor, Index item, ByFeature by_feature,
                        Scratch& scratch) const override {
    for (std::size_t i = 0; other_.has_input_slopes(term) && i < formulas_.size(); ++i) {
      const std::optional<ItemFormula>& formula = formulas_[i];
      if (!formula) continue;
      const Scratch::Scope scope(scratch);
      const std::span<double> by_value = scratch.filled(sample_.elements.size(), 0.0);
      kernels::add_multiple(factor, fitted_->input_slopes(domain, term, i, scratch), by_value);
      formula->pull_back(sample_.elements, by_value, item, by_feature, scratch);
    }
  }
  Limits limits(std::size_t result, double margin) const override {
    return fitted_->limits(result, margin);
  }

 private:
  void refit(const ReplicateWeights& weights, std::size_t lane,
             std::span<const std::span<const EightLanes>> again, EightLanes* reweighted_values,
             EightLanes* reweighted_errors) const {
    // What the fit keeps must outlast the scopes that it opens in its temporary memory.
    thread_local Scratch kept;
    const Scratch::Scope kept_scope(kept);
    const Scratch::Scope scope(weights.scratch());
    const std::span<double> multipliers = kept.take<double>(sample_.elements.size());
    for (std::size_t k = 0; k < multipliers.size(); ++k)
      multipliers[k] = weights.multiplier(k, lane);
    const auto inputs = kept.take<std::span<const double>>(again.size());
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      const std::span<double> own = kept.take<double>(sample_.inputs[i].size());
      std::ranges::copy(sample_.inputs[i], own.begin());
      for (std::size_t r = 0; r < again[i].size(); ++r) own[recipients_[i][r]] = again[i][r][lane];
      inputs[i] = own;
    }
    WeightedElements sample = sample_;
    sample.multipliers = multipliers;
    sample.inputs = inputs;
    const FittedFunctional& fitted = other_.fit(sample, {kept, weights.scratch()});
    for (std::size_t at = 0; at < values.size(); ++at) {
      reweighted_values[at][lane] = fitted.values[at];
      reweighted_errors[at][lane] = fitted.errors[at];
    }
    for (std::size_t d = 0; d < replicate_failures.size(); ++d) {
      if (fitted.failures[d] != Failure::kNone) replicate_failures[d] = fitted.failures[d];
    }
  }

  const Functional& other_;
  const ItemFunctional::Formulas& formulas_;
  WeightedElements sample_;
  /// By input.
  std::span<std::span<const Index>> recipients_;
  const FittedFunctional* fitted_ = nullptr;
};

}  // namespace

const FittedFunctional& ItemFunctional::fit(const WeightedElements& sample, Memory memory) const {
  return memory.make<FittedItemFunctional>(*other_, formulas_, sample, memory);
}

}  // namespace jackpot
