#pragma once

#include "core/base/kernels/model_kernels.hpp"
#include "core/statistics/functional.hpp"
#include "core/statistics/models/model_matrix.hpp"

namespace jackpot {

/// A generalised linear model's coefficients, a term each: the solution of the estimating
/// equations, sum of w x (y - mu(x' beta)) = 0.
class Regression final : public Functional {
 public:
  /// `entry` is a statistic with `model`, and perhaps `family`.
  Regression(const Settings& entry, const Population& population);

  const std::vector<std::string>& names() const { return matrix_.names; }

  std::size_t terms() const override { return names().size(); }
  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override;
  /// The response, then the matrix's numbers.
  std::vector<Expression> inputs() const override;
  std::vector<std::string> fixed_columns() const override;
  std::string needs_true_values() const override {
    return "imputed values cannot stand in a model's factor; they can in I(1 * (y > 0))";
  }
  bool has_input_slopes(Index /*term*/) const override { return true; }
  bool names_failures() const override { return true; }
  std::string explain(Failure cause) const override;

 private:
  Regression(const ModelFormula& formula, const Settings& entry, const Population& population);

  kernels::Link link_;
  ModelMatrix::Number response_;
  ModelMatrix matrix_;
};

}  // namespace jackpot
