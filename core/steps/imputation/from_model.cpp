// Mean, ratio and regression imputation: a recipient gets its fitted value.

#include "core/sample/differentiable_formula.hpp"
#include "core/steps/imputation/fitted_imputation.hpp"

namespace jackpot {
namespace {

class FromModel final : public FittedImputation {
 public:
  FromModel(const ImputationRule& rule, const Elements& elements, std::span<const double> incoming,
            Memory memory)
      : FittedImputation(rule, elements, incoming, memory),
        model_(classes_, x_, rule.y, incoming, memory) {
    fail(model_.failure(), model_.failed_element());
    for (std::size_t f = 0; f < values.size(); ++f) {
      for (const Index k : classes_.item.recipients)
        values[f][k] = feature_at(f, k, model_.fitted()[k]).value;
    }
  }

  void repeat(ReplicateWeights& weights) const override {
    const std::size_t n = multipliers.size();
    const std::span<EightLanes> out = weights.impute(*item);
    const Scratch::Scope scope(weights.scratch());
    const std::span<EightLanes> fitted = weights.scratch().take<EightLanes>(n);
    model_.refit(weights, fitted);
    for (std::size_t f = 0; f < values.size(); ++f) {
      for (const Index k : classes_.item.recipients) {
        for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
          out[f * n + k][lane] = feature_at(f, k, fitted[k][lane]).value;
      }
    }
  }

  void pull_back_values(ByFeature by_value, std::span<double> slopes,
                        Scratch& scratch) const override {
    const Scratch::Scope scope(scratch);
    const std::span<double> by_fitted = scratch.filled(slopes.size(), 0.0);
    for (std::size_t f = 0; f < values.size(); ++f) {
      for (const Index k : classes_.item.recipients) {
        if (by_value[f][k] != 0)
          by_fitted[k] += by_value[f][k] * feature_at(f, k, model_.fitted()[k]).slope;
      }
    }
    model_.pull_back(by_fitted, slopes, scratch);
  }

 private:
  Dual feature_at(std::size_t f, Index element, double y) const {
    return features()[f].of_value->at(classes_.elements.rows[element], &y);
  }

  ClassRegression model_;
};

}  // namespace

const FittedStep& impute_from_model(const ImputationRule& rule, const Elements& elements,
                                    std::span<const double> incoming, Memory memory) {
  return memory.make<FromModel>(rule, elements, incoming, memory);
}

}  // namespace jackpot
