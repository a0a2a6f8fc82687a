#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "studies/study/scenario_recipe.hpp"

namespace jackpot {

/// One thread's copy of a scenario whose replicates are drawn one by one. For each it prepares
/// again only the parts that change: a design's function, and those that name a redrawn column.
class RedrawnScenario {
 public:
  /// `first` is the scenario as the study prepared it, on the first replicate's population.
  explicit RedrawnScenario(const Scenario& first);
  RedrawnScenario(const RedrawnScenario&) = delete;

  bool is_of(const Scenario& scenario) const { return recipe_ == scenario.redraw; }

  /// The scenario on the population of a replicate, counted from 0; valid until the next call. Only
  /// the first lane of its batches counts. Throws an InputError if the study does not fit that
  /// population.
  const Scenario& of_replicate(std::uint64_t replicate);

  /// See Realisation::renumbered.
  std::span<const std::optional<std::size_t>> renumbered() const { return renumbered_; }

 private:
  /// For each part of a scenario, whether it must be prepared again.
  struct Parts {
    bool design = false;
    bool response = false;
    bool statistics = false;
    bool procedures = false;
    bool estimators = false;
  };

  /// The parts `design` and `response` of one sample's recipe.
  Parts changes_of_sample(const ScenarioRecipe& recipe) const;
  void prepare_sample(const ScenarioRecipe& recipe, const Parts& parts, std::uint64_t replicate,
                      Plan& plan) const;
  void prepare(const Parts& parts, std::uint64_t replicate);
  /// Matches the current population's outputs to the first's, in renumbered_. Returns false only if
  /// they are the first's both now and at the previous call.
  bool match_outputs();

  std::shared_ptr<const ScenarioRecipe> recipe_;
  std::shared_ptr<const Universe> first_;
  std::shared_ptr<Universe> universe_;
  Scenario scenario_;
  Parts changing_;
  std::vector<std::pair<ScenarioRecipe, Parts>> further_samples_;
  bool is_prepared_ = false;
  /// Empty while the outputs are the first replicate's.
  std::vector<std::optional<std::size_t>> renumbered_;
};

}  // namespace jackpot
