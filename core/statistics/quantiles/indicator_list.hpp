#pragma once

#include <memory>

#include "core/statistics/functional.hpp"
#include "core/statistics/quantiles/indicators.hpp"
#include "core/statistics/quantiles/ranked_column.hpp"

namespace jackpot {

/// The indicators of one variable, a term each. They share each sample's order, and each
/// replicate's distribution function.
class IndicatorList final : public Functional {
 public:
  explicit IndicatorList(std::shared_ptr<const RankedColumn> column) : column_(std::move(column)) {}

  /// The indicator's term. All must be added before the first fit.
  Index add(const Indicator& indicator);

  std::size_t terms() const override { return indicators_.size(); }
  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override;
  std::vector<Expression> inputs() const override { return {column_->formula}; }
  std::vector<std::string> fixed_columns() const override { return {}; }
  bool is_smooth(Index term) const override {
    return indicators_[term].kind == Indicator::Kind::kGini;
  }
  bool has_input_slopes(Index term) const override { return is_smooth(term); }
  std::string caution(Index term) const override;

 private:
  std::shared_ptr<const RankedColumn> column_;
  std::vector<Indicator> indicators_;
};

}  // namespace jackpot
