#pragma once

#include "core/sample/differentiable_formula.hpp"
#include "core/sample/replicate_weights.hpp"

namespace jackpot {

/// A row's formula that reads items. It takes their features from the steps that impute them, and
/// never from the population.
class ItemFormula {
 public:
  /// Adds the features that it reads to `items`.
  ItemFormula(const Expression& formula, std::vector<Item>& items, const Population& population,
              std::string_view place);

  /// By element; 0 for a nonrespondent.
  std::span<double> values(const Elements& elements, Memory memory) const;
  /// The elements for which some of it is imputed.
  std::span<const Index> recipients(const Elements& elements, Scratch& kept) const;

  /// Whether the reweightings have imputed any of its items again.
  bool changes_in(const ReplicateWeights& weights) const;
  /// Forwards: its value in each reweighting, a row for each of `recipients`.
  std::span<EightLanes> reweight(const Elements& elements, std::span<const Index> recipients,
                                 const ReplicateWeights& weights) const;
  /// Backwards: from the derivatives by its values, adds those by one item's features.
  void pull_back(const Elements& elements, std::span<const double> by_value, Index item,
                 ByFeature by_feature, Scratch& scratch) const;

 private:
  struct Input {
    Index item;
    Index feature;
  };

  void read_inputs(const Elements& elements, Index element, double* out) const;

  DifferentiableFormula formula_;
  std::vector<Input> inputs_;
};

}  // namespace jackpot
