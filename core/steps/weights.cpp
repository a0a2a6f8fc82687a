// The step `weights`: each weight becomes a formula of the row and of weight().

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/base/expression/setting.hpp"
#include "core/sample/weight_formula.hpp"
#include "core/steps/registry.hpp"

namespace jackpot {
namespace {

class FittedWeights final : public FittedStep {
 public:
  FittedWeights(const WeightFormula& formula, const Elements& elements,
                std::span<const double> incoming, Memory memory)
      : formula_(formula),
        elements_(elements),
        incoming_(incoming),
        result_(formula.evaluate(elements, incoming, memory.kept)) {
    multipliers = result_.multipliers;
    reads_counts = true;
    if (first_undefined() < elements.size()) failure = Failure::kUndefined;
  }

  void repeat(ReplicateWeights& weights) const override {
    const std::span<EightLanes> out = formula_.evaluate(elements_, weights);
    for (std::size_t lane = 0; lane < weights.used(); ++lane) {
      if (std::ranges::all_of(out, [&](const EightLanes& row) { return std::isfinite(row[lane]); }))
        continue;
      // A formula has no last iterate to keep, so no domain has a value, as in the sample itself.
      weights.fail(lane, Failure::kUndefined);
      for (EightLanes& row : out) row[lane] = std::numeric_limits<double>::quiet_NaN();
    }
    weights.replace(out);
  }

  void pull_back(std::span<double> slopes, std::span<double> direct,
                 Scratch& /*scratch*/) const override {
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const double slope = slopes[k];
      slopes[k] = slope * result_.slopes[k];
      direct[k] += slope * (multipliers[k] - result_.slopes[k] * incoming_[k]);
    }
  }

  std::string explain(Scratch& /*scratch*/) const override {
    const std::size_t k = first_undefined();
    return fmt::format("the formula of the weights has no finite value in row {}, of weight {:g}",
                       elements_.rows[k] + 1, elements_.weights[k] * incoming_[k]);
  }

 private:
  std::size_t first_undefined() const {
    return std::ranges::find_if_not(multipliers, [](double m) { return std::isfinite(m); }) -
           multipliers.begin();
  }

  const WeightFormula& formula_;
  const Elements& elements_;
  std::span<const double> incoming_;
  WeightFormula::Result result_;
};

class WeightsStep final : public Step {
 public:
  explicit WeightsStep(const StepContext& context)
      : formula_(parse_formula(context.options["formula"]), context.population,
                 context.options["formula"].place()) {}

  const FittedStep& fit(const Elements& elements, std::span<const double> incoming,
                        Memory memory) const override {
    return memory.make<FittedWeights>(formula_, elements, incoming, memory);
  }

  std::string caution_for(const Scrutiny& scrutiny) const override {
    return formula_.caution_for(scrutiny);
  }

 private:
  WeightFormula formula_;
};

}  // namespace

StepMethod weights_step() {
  return {.name = "weights",
          .summary = "Replaces each weight by a formula. A replicate's factors multiply the result",
          .options = {{"formula", "of the row's columns and weight(), such as 1 for no weighting",
                       ValueType::formula(), kRequired}},
          .make = make_step<WeightsStep>};
}

}  // namespace jackpot
