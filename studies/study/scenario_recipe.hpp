#pragma once

#include <map>
#include <memory>
#include <nlohmann/json.hpp>
#include <string>

#include "studies/study/scenario.hpp"
#include "studies/study/universe.hpp"

namespace jackpot {

class DesignFunction;

/// One scenario's settings, and the steps that prepare it on a universe. A population that is drawn
/// afresh repeats those steps whose inputs it changes.
struct ScenarioRecipe {
  /// The whole study file, and its name.
  std::shared_ptr<const Json> study_json;
  std::string file;
  /// The scenario's `design`, `response` and `samples`, and where the file has that design.
  Json resolved;
  std::string design_path;
  /// Names the scenario in a warning; empty if there is only one.
  std::string description;
  /// The study's number of scenarios.
  std::size_t scenarios;
  IntervalRule intervals;
  bool exact;
  /// Empty, unless this is the recipe of one of the `samples`.
  std::string sample_label = {};
  /// By that label: the designs' functions that serve every replicate's population.
  using DesignFunctions = std::map<std::string, std::shared_ptr<const DesignFunction>>;
  std::shared_ptr<DesignFunctions> design_functions = std::make_shared<DesignFunctions>();

  Settings study() const { return {*study_json, file}; }
  Settings design() const { return {resolved.at("design"), file, design_path}; }

  /// The recipes of the `samples`, each with its own design and response in place of the main ones.
  std::vector<ScenarioRecipe> further_samples() const;
  /// Whether every replicate has the first one's sample.
  bool is_fixed() const { return design().flag("fixed", false); }

  /// The design, the response and their streams: enough to draw samples.
  Plan sampling_plan(const Universe& universe, Warnings& warnings) const;
  std::shared_ptr<Scenario> prepare(const std::shared_ptr<const Universe>& universe,
                                    Warnings& warnings) const;

  // The steps, in order.

  /// Only a design that is a function depends on the replicate.
  void add_design(const Population& population, Plan& plan, Warnings& warnings,
                  std::uint64_t replicate = 0) const;
  void add_response(const Population& population, Plan& plan) const;
  void add_statistics(const Universe& universe, Scenario& scenario) const;
  void add_functions(const Universe& universe, Scenario& scenario) const;
  void add_estimators(const Universe& universe, Scenario& scenario, Warnings& warnings) const;

  /// Not repeated for each replicate: a population that is drawn afresh has no control variates.
  void add_controls(const Universe& universe, Scenario& scenario, Warnings& warnings) const;

  /// Throws an InputError if a rough estimate of the memory needed passes Universe::kMostBytes.
  void refuse_if_vast(const Universe& universe, const Plan& plan) const;
};

}  // namespace jackpot
