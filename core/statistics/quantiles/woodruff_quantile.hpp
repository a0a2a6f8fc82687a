#pragma once

#include <memory>

#include "core/statistics/functional.hpp"
#include "core/statistics/quantiles/ranked_column.hpp"

namespace jackpot {

/// A quantile q whose variance is to come from that of F(q), the share at or below it, with q held
/// fixed (Woodruff 1952). It moves with the weights as -F(q) / density does, so any estimator gives
/// that variance, and limits() takes a margin back through the distribution function.
class WoodruffQuantile final : public Functional {
 public:
  WoodruffQuantile(std::shared_ptr<const RankedColumn> column, double p)
      : column_(std::move(column)), p_(p) {}

  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override;
  std::vector<Expression> inputs() const override { return {column_->formula}; }
  /// A new fit would move q.
  bool can_refit() const override { return false; }
  std::vector<std::string> fixed_columns() const override { return {}; }

 private:
  std::shared_ptr<const RankedColumn> column_;
  double p_;
};

}  // namespace jackpot
