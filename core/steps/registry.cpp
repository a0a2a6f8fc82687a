#include "core/steps/registry.hpp"

#include "core/base/options/registry.hpp"

// One line a step. Its own file defines the function.
// clang-format off
#define JACKPOT_STEPS(METHOD) \
  METHOD(weights_step) \
  METHOD(calibration_step) \
  METHOD(propensity_step) \
  METHOD(trim_step) \
  METHOD(imputation_step)
// clang-format on

namespace jackpot {

#define JACKPOT_DECLARE(describe) StepMethod describe();
JACKPOT_STEPS(JACKPOT_DECLARE)
#undef JACKPOT_DECLARE

namespace {

std::vector<StepMethod>& registered_steps() {
#define JACKPOT_LIST(describe) describe(),
  static std::vector<StepMethod> methods = {JACKPOT_STEPS(JACKPOT_LIST)};
#undef JACKPOT_LIST
  return methods;
}

}  // namespace

const std::vector<StepMethod>& step_methods() { return registered_steps(); }

void register_step(StepMethod method) {
  add_method(registered_steps(), std::move(method), "a step");
}

}  // namespace jackpot
