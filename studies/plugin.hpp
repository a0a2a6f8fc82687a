#pragma once

// The one header that a plug-in needs.

#include "core/base/expression/setting.hpp"
#include "core/estimators/registry.hpp"
#include "core/estimators/sample_estimator.hpp"
#include "core/steps/by_lane.hpp"
#include "core/steps/registry.hpp"
#include "core/version.hpp"
#include "samplers/registry.hpp"
#include "studies/study/plugin_mark.hpp"

namespace jackpot {

inline void register_method(SamplerMethod method) { register_sampler(std::move(method)); }
inline void register_method(StepMethod method) { register_step(std::move(method)); }
inline void register_method(EstimatorMethod method) { register_estimator(std::move(method)); }

template <class... Methods>
void register_methods(Methods... methods) {
  if (((methods.name.empty() || methods.make == nullptr) || ...)) {
    throw InputError("each of its methods needs a .name and a .make");
  }
  (register_method(std::move(methods)), ...);
}

}  // namespace jackpot

/// Once in a plug-in, outside any namespace, with its SamplerMethod, StepMethod and EstimatorMethod
/// values.
#define JACKPOT_PLUGIN(...)                                                       \
  extern "C" [[gnu::visibility("default")]] const char jackpot_plugin_version[] = \
      JACKPOT_PLUGIN_MARK JACKPOT_VERSION;                                        \
  extern "C" [[gnu::visibility("default")]] void jackpot_register_plugin() {      \
    jackpot::register_methods(__VA_ARGS__);                                       \
  }
