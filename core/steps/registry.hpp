#pragma once

#include <memory>

#include "core/base/options/option.hpp"
#include "core/base/warnings.hpp"
#include "core/population/population.hpp"
#include "core/steps/step.hpp"

namespace jackpot {

/// What a step's constructor may use.
struct StepContext {
  /// Its entry in the study file, whose values have their declared types. options.fail(...)
  /// refuses the study and names the place.
  Settings options;
  /// The whole file.
  Settings study;
  /// It has the columns that the declared options name.
  const Population& population;
  Warnings& warnings;
};

/// A kind of step, as `jackpot list` and the schema show it.
struct StepMethod {
  std::string name;
  std::string summary;
  std::vector<Option> options = {};
  std::shared_ptr<const Step> (*make)(const StepContext&) = nullptr;
};

/// The usual value of StepMethod::make.
template <class Method>
std::shared_ptr<const Step> make_step(const StepContext& context) {
  return std::make_shared<Method>(context);
}

/// The built-in steps, then those of plug-ins.
const std::vector<StepMethod>& step_methods();

/// Adds a plug-in's step, before any study is read. A repeated name is an InputError.
void register_step(StepMethod method);

}  // namespace jackpot
