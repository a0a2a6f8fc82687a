#pragma once

#include <span>

#include "core/sample/differentiable_formula.hpp"
#include "core/sample/replicate_weights.hpp"

namespace jackpot {

bool uses_weight(const Expression& formula);

/// A row's formula F that may call weight().
///
/// An element that counts as c rows gives c F(w / c), since each of them has the weight w / c.
/// With c = 0, as outside a second phase, F is not evaluated.
class WeightFormula {
 public:
  WeightFormula(const Expression& formula, const Population& population, std::string_view place);

  /// By element.
  struct Result {
    /// F over the design weight.
    std::span<double> multipliers;
    /// The derivative of each multiplier by the incoming one.
    std::span<double> slopes;
  };

  Result evaluate(const Elements& elements, std::span<const double> incoming,
                  Scratch& scratch) const;
  /// Result::multipliers in each reweighting.
  std::span<EightLanes> evaluate(const Elements& elements, const ReplicateWeights& weights) const;

  /// Why an estimator may mislead where F jumps with the weight; else empty.
  std::string caution_for(const Scrutiny& scrutiny) const;

 private:
  DifferentiableFormula formula_;
};

}  // namespace jackpot
