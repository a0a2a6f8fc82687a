#include "studies/study/redrawn_scenario.hpp"

#include <algorithm>
#include <map>

#include "studies/study/mentions.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {

RedrawnScenario::RedrawnScenario(const Scenario& first)
    : recipe_(first.redraw),
      first_(first.universe),
      universe_(std::make_shared<Universe>(*first.universe)) {
  const ValueType type = study_type();
  const auto changes = [&](const Settings& settings, std::initializer_list<const char*> keys) {
    const bool is_given =
        std::ranges::any_of(keys, [&](const char* key) { return settings.has(key); });
    return is_given && first_->population.changes(names_read(find_mentions(type, settings, keys)));
  };
  const Settings resolved(recipe_->resolved, recipe_->file);
  changing_.design = changes(resolved, {"design"});
  changing_.response = changing_.design || changes(resolved, {"response"});
  changing_.statistics = changes(recipe_->study(), {"statistics"});
  changing_.procedures = changes(recipe_->study(), {"procedures", "calibration"});
  changing_.estimators = changing_.design || changes(recipe_->study(), {"estimators"});

  scenario_.universe = universe_;
  scenario_.plan = first.plan;
  scenario_.plan.first_lane_only = true;
  scenario_.intervals = first.intervals;
  scenario_.critical_by_domain = first.critical_by_domain;
  const IntervalRule& rule = first.intervals;
  if (!changing_.design || !rule.use_t || rule.degrees_of_freedom)
    scenario_.critical = first.critical;
  scenario_.own_replicates = first.own_replicates;
  scenario_.pair_tables = first.pair_tables;
}

bool RedrawnScenario::match_outputs() {
  const bool was_renumbered = !renumbered_.empty();
  renumbered_.clear();
  if (first_->has_one_output_each()) return false;
  const StatisticList& then = first_->statistics();
  const StatisticList& now = universe_->statistics();
  if (then.labels == now.labels && then.domains == now.domains && then.terms == now.terms)
    return was_renumbered;
  const auto key = [](const StatisticList& list, std::size_t i) {
    return std::array{list.labels[i], list.domains.empty() ? "" : list.domains[i],
                      list.terms.empty() ? "" : list.terms[i]};
  };
  std::map<std::array<std::string, 3>, std::size_t> numbers;
  for (std::size_t i = 0; i < now.labels.size(); ++i) numbers[key(now, i)] = i;
  renumbered_.resize(then.labels.size());
  for (std::size_t i = 0; i < renumbered_.size(); ++i) {
    if (const auto found = numbers.find(key(then, i)); found != numbers.end())
      renumbered_[i] = found->second;
  }
  return true;
}

void RedrawnScenario::prepare(const Parts& parts) {
  // Warnings are dropped: the study has already given those of the first replicate.
  Warnings unheard;
  const Population& population = universe_->population;
  Plan& plan = scenario_.plan;
  if (parts.statistics) universe_->prepare_statistics(recipe_->study(), unheard);
  if (parts.procedures) universe_->prepare_procedures(recipe_->study(), unheard);
  const bool other_outputs = parts.statistics && match_outputs();
  if (parts.design) {
    recipe_->add_design(population, plan, unheard);
    scenario_.pair_tables.clear();
  }
  if (parts.response) recipe_->add_response(population, plan);
  recipe_->add_statistics(*universe_, scenario_);
  if (parts.estimators || other_outputs) recipe_->add_estimators(*universe_, scenario_, unheard);
}

const Scenario& RedrawnScenario::of_replicate(std::uint64_t replicate) {
  Parts parts = changing_;
  // The first call, and any call after a failure, must prepare these even if they do not change.
  if (!std::exchange(is_prepared_, false)) parts.statistics = parts.estimators = true;
  try {
    universe_->population.redraw(replicate);
    prepare(parts);
  } catch (const InputError& error) {
    throw InputError("{}\n  in the population of replicate {}{}{}", error.what(), replicate + 1,
                     recipe_->description.empty() ? "" : " of ", recipe_->description);
  }
  is_prepared_ = true;
  return scenario_;
}

}  // namespace jackpot
