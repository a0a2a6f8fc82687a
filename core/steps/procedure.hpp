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
  /// If a user's function takes the weights from there, in place of the statistics and estimators:
  /// the label of its entry, which may stand for several procedures.
  std::string function_entry = {};

  bool is_function() const { return !function_entry.empty(); }
};

/// The texts of a setting that is one text or a list of distinct ones; `otherwise` if it is absent.
std::vector<std::string> listed_labels(const Settings& entry, const std::string& key,
                                       std::vector<std::string> otherwise);

struct StepMethod;

/// The step that a study's own key `calibration` stands for.
const StepMethod& shorthand_step();

/// A study file's `procedures`. Without that key there is one procedure, whose only step is the
/// study's `calibration`, if it has one.
std::vector<Procedure> read_procedures(const Settings& study, const Population& population,
                                       Warnings& warnings);

}  // namespace jackpot
