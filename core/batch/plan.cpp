#include "core/batch/plan.hpp"

#include <algorithm>
#include <cmath>

#include "core/steps/calibration/calibration.hpp"

namespace jackpot {
namespace {

/// value(element) for each group of the stage, if it is the same throughout each; else nothing.
template <class Value>
auto shared_within_groups(const Stage& stage, Value value) {
  std::vector<decltype(value(0))> shared;
  for (const Group& group : stage.groups) {
    shared.push_back(value(group.first));
    for (Index k = group.first; k < group.first + group.count; ++k) {
      if (value(k) != shared.back()) return decltype(shared)();
    }
  }
  return shared;
}

Plan::Range range_of(const std::vector<double>& values) {
  const double* const x = values.data();
  const std::size_t rows = values.size();
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
#pragma omp simd simdlen(8) reduction(min : least) reduction(max : most)
  for (std::size_t row = 0; row < rows; ++row) {
    least = x[row] < least ? x[row] : least;
    most = x[row] > most ? x[row] : most;
  }
  return {least, most};
}

}  // namespace

void Plan::list_steps(std::size_t procedure, std::vector<const Step*>& steps) const {
  steps.clear();
  if (!procedures.empty()) {
    for (const auto& step : procedures[procedure].steps) steps.push_back(step.get());
  } else if (calibration) {
    steps.push_back(calibration.get());
  }
}

bool Plan::is_built_in(std::size_t output) const {
  return !is_function(output / statistics.size()) &&
         (only_targets.empty() || only_targets[output % statistics.size()] == 0);
}

bool Plan::has_function_procedures() const {
  return std::ranges::any_of(procedures, &Procedure::is_function);
}

bool Plan::has_built_in_procedure() const {
  return procedures.empty() || !std::ranges::all_of(procedures, &Procedure::is_function);
}

bool Plan::has_steps() const {
  return calibration ||
         std::ranges::any_of(procedures, [](const Procedure& own) { return !own.steps.empty(); });
}

bool Plan::fixes_totals() const {
  std::vector<const Step*> steps;
  for (std::size_t p = 0; p < procedure_count(); ++p) {
    list_steps(p, steps);
    if (std::ranges::none_of(steps, &Step::fixes_totals)) return false;
  }
  return true;
}

void Plan::add_variables(const Variables& variables) {
  centring = variables.centring();
  ranges.clear();
  weighted.resize(variables.size());
  group_weights.clear();
  row_shifts.clear();
  // One sample would not repay the search.
  if (!first_lane_only) {
    group_weights = shared_within_groups(design.stages.back(), [&](Index k) { return weights[k]; });
    row_shifts =
        shared_within_groups(design.stages.back(), [&](Index k) { return design.rows[k] - k; });
  }
  for (std::size_t q = 0; q < variables.size(); ++q) {
    const std::vector<double>& values = variables[q];
    const bool centred = centring.product(q) != nullptr;
    ranges.push_back(centred ? Range{-HUGE_VAL, HUGE_VAL} : range_of(values));
    std::vector<double>& own = weighted[q];
    own.resize(weights.size());
    for (std::size_t k = 0; k < own.size(); ++k) own[k] = weights[k] * values[design.rows[k]];
  }
}

}  // namespace jackpot
