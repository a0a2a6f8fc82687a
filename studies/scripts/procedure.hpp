#pragma once

// A procedure that is a script's function, in place of the statistics and estimators.

#include "studies/scripts/procedure_input.hpp"
#include "studies/scripts/procedure_output.hpp"

namespace jackpot {

/// One entry of `procedures`, prepared for one scenario.
struct FunctionProcedure {
  /// `plans` and `sample_labels` are as for ProcedureInput.
  FunctionProcedure(const Settings& study, const std::string& label,
                    std::shared_ptr<const ProcedureColumns> columns,
                    const StatisticList& statistics, std::span<const Plan* const> plans,
                    std::vector<std::string> sample_labels);

  ProcedureInput input;
  ProcedureOutput output;
  /// The number in the plan of the first of its procedures. The others follow.
  std::size_t first_procedure;
  /// For each of its estimators, the position in estimator_labels().
  std::vector<std::size_t> estimators;
  /// Whether the entry has steps of its own.
  bool has_steps;
};

/// The keys of such an entry. `step` is the type of a step.
std::vector<Option> function_procedure_options(const ValueType& step);

/// The labels of the entries of `procedures` that are functions.
std::vector<std::string> function_entries(const Settings& study);

/// The labels of the study's `estimators`, and then the others that procedures' functions return.
std::vector<std::string> estimator_labels(const Settings& study);

}  // namespace jackpot
