#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/base/warnings.hpp"
#include "core/population/population.hpp"
#include "core/steps/step.hpp"

namespace jackpot {

/// A way from design weights to final ones.
struct Procedure {
  /// Empty unless the study has `procedures`.
  std::string label;
  std::vector<std::shared_ptr<const Step>> steps;
};

struct StepMethod;

/// The step that a study's own key `calibration` stands for.
const StepMethod& shorthand_step();

/// A study file's `procedures`. Without that key there is one procedure, whose only step is the
/// study's `calibration`, if it has one.
std::vector<Procedure> read_procedures(const Settings& study, const Population& population,
                                       Warnings& warnings);

}  // namespace jackpot
