#pragma once

#include <map>
#include <memory>
#include <nlohmann/json.hpp>
#include <string>

#include "studies/study/scenario.hpp"
#include "studies/study/universe.hpp"

namespace jackpot {

/// One scenario's settings, and the steps that prepare it on a universe. A population that is drawn
/// afresh repeats those steps whose inputs it changes.
struct ScenarioRecipe {
  /// The whole study file, and its name.
  std::shared_ptr<const Json> study_json;
  std::string file;
  /// The scenario's `design` and `response`, and where the file has that design.
  Json resolved;
  std::string design_path;
  /// Names the scenario in a warning; empty if there is only one.
  std::string description;
  /// The study's number of scenarios.
  std::size_t scenarios;
  IntervalRule intervals;
  bool exact;

  Settings study() const { return {*study_json, file}; }
  Settings design() const { return {resolved.at("design"), file, design_path}; }

  /// The design, the response and their streams: enough to draw samples.
  Plan sampling_plan(const Universe& universe, Warnings& warnings) const;
  std::shared_ptr<Scenario> prepare(const std::shared_ptr<const Universe>& universe,
                                    Warnings& warnings) const;

  // The steps, in order.

  void add_design(const Population& population, Plan& plan, Warnings& warnings) const;
  void add_response(const Population& population, Plan& plan) const;
  void add_statistics(const Universe& universe, Scenario& scenario) const;
  void add_estimators(const Universe& universe, Scenario& scenario, Warnings& warnings) const;

  /// Not repeated for each replicate: a population that is drawn afresh has no control variates.
  void add_controls(const Universe& universe, Scenario& scenario, Warnings& warnings) const;

  /// Throws an InputError if a rough estimate of the memory needed passes Universe::kMostBytes.
  void refuse_if_vast(const Universe& universe, const Plan& plan) const;
};

}  // namespace jackpot
