#pragma once

#include <utility>

#include "core/statistics/functional.hpp"
#include "core/statistics/items/item_formula.hpp"

namespace jackpot {

/// The weighted total of a formula of imputed items.
class ItemTotal final : public Functional {
 public:
  explicit ItemTotal(ItemFormula formula) : formula_(std::move(formula)) {}

  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override;
  std::vector<std::string> fixed_columns() const override { return {}; }
  bool is_scale_free() const override { return false; }

 private:
  ItemFormula formula_;
};

}  // namespace jackpot
