#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "core/statistics/functional.hpp"
#include "core/statistics/items/item_formula.hpp"

namespace jackpot {

/// Another functional, such as a quantile, with imputed values for its inputs. A reweighting that
/// imputes again fits it afresh.
class ItemFunctional final : public Functional {
 public:
  /// A formula for each of the other's inputs that reads an item.
  using Formulas = std::vector<std::optional<ItemFormula>>;

  ItemFunctional(std::shared_ptr<const Functional> other, Formulas formulas)
      : other_(std::move(other)), formulas_(std::move(formulas)) {}

  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override;

  std::size_t terms() const override { return other_->terms(); }
  std::vector<std::string> fixed_columns() const override { return other_->fixed_columns(); }
  bool is_smooth(Index term) const override { return other_->is_smooth(term); }
  bool names_failures() const override { return other_->names_failures(); }
  std::string explain(Failure cause) const override { return other_->explain(cause); }
  std::string caution(Index term) const override { return other_->caution(term); }
  bool is_scale_free() const override { return other_->is_scale_free(); }
  std::string objection(VarianceApproach approach) const override {
    return other_->objection(approach);
  }

 private:
  std::shared_ptr<const Functional> other_;
  Formulas formulas_;
};

}  // namespace jackpot
