#include "core/steps/calibration/calibration.hpp"

#include "core/steps/calibration/fitted_calibration.hpp"
#include "core/steps/registry.hpp"

namespace jackpot {

Calibration::Calibration(const Settings& settings, const Population& population, Warnings& warnings)
    : model_(std::make_shared<CalibrationModel>(settings, population, warnings)) {}

const FittedStep& Calibration::fit(const Elements& elements, std::span<const double> incoming,
                                   Memory memory) const {
  return memory.make<FittedCalibration>(*model_, elements, incoming, memory);
}

bool Calibration::to_sample() const { return model_->to_sample(); }

StepMethod calibration_step() {
  using T = ValueType;
  const T bounds = T().with_rules(R"({"type": "array", "minItems": 2, "maxItems": 2, "items":
      [{"type": "number"}, {"anyOf": [{"type": ["number", "null"]}, {"enum": ["inf", "Inf"]}]}]})");
  return {
      .name = "calibration",
      .summary = "Adjusts the respondents' weights so that they meet known totals",
      .options = {{"variables", "formulas and categories whose totals are met",
                   T::list(T::formula(), 1), kRequired},
                  {"model", "as many, on which the adjustment depends (default: variables)",
                   T::list(T::formula(), 1)},
                  {"to", "whose totals those are", T::word({"population", "sample"})},
                  {"function", "the form of the adjustment", T::word(calibration_functions())},
                  {"bounds",
                   "[least, greatest] factor, for logit (default [1, null]) and truncated", bounds},
                  {"center", "the factor where the model's linear term is 0", T::number()}},
      .make = [](const StepContext& context) -> std::shared_ptr<const Step> {
        return std::make_shared<Calibration>(context.options, context.population, context.warnings);
      }};
}

}  // namespace jackpot
