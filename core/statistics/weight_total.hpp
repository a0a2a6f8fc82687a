#pragma once

#include "core/sample/weight_formula.hpp"
#include "core/statistics/functional.hpp"

namespace jackpot {

/// total(f), where f calls weight().
class WeightTotal final : public Functional {
 public:
  WeightTotal(const Expression& f, const Population& population, std::string_view place);

  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override;
  std::vector<std::string> fixed_columns() const override { return columns_; }
  std::string needs_true_values() const override {
    return "imputed values cannot stand in beside weight()";
  }
  bool is_scale_free() const override { return false; }
  std::string caution_for(const Scrutiny& scrutiny) const override {
    return term_.caution_for(scrutiny);
  }

 private:
  /// weight() * f.
  WeightFormula term_;
  std::vector<std::string> columns_;
};

}  // namespace jackpot
