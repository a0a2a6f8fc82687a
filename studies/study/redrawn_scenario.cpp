#include "studies/study/redrawn_scenario.hpp"

#include <algorithm>
#include <atomic>
#include <map>

#include "studies/caller/caller.hpp"
#include "studies/study/mentions.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {

namespace {

bool reads_changing_column(const Population& population, const Settings& settings,
                           std::initializer_list<const char*> keys) {
  const bool is_given =
      std::ranges::any_of(keys, [&](const char* key) { return settings.has(key); });
  return is_given && population.is_redrawn() &&
         population.changes(names_read(find_mentions(study_type(), settings, keys)));
}

}  // namespace

RedrawnScenario::Parts RedrawnScenario::changes_of_sample(const ScenarioRecipe& recipe) const {
  const Settings resolved(recipe.resolved, recipe.file);
  Parts parts;
  parts.design =
      !recipe.is_fixed() && (recipe.design().has("function") ||
                             reads_changing_column(first_->population, resolved, {"design"}));
  parts.response =
      parts.design || reads_changing_column(first_->population, resolved, {"response"});
  return parts;
}

RedrawnScenario::RedrawnScenario(const Scenario& first)
    : recipe_(first.redraw),
      first_(first.universe),
      universe_(std::make_shared<Universe>(*first.universe)) {
  const auto changes = [&](const Settings& settings, std::initializer_list<const char*> keys) {
    return reads_changing_column(first_->population, settings, keys);
  };
  changing_ = changes_of_sample(*recipe_);
  for (const ScenarioRecipe& further : recipe_->further_samples())
    further_samples_.emplace_back(further, changes_of_sample(further));
  changing_.statistics = changes(recipe_->study(), {"statistics"});
  changing_.procedures = changes(recipe_->study(), {"procedures", "calibration"});
  changing_.estimators = changing_.design || changes(recipe_->study(), {"estimators"});

  scenario_.universe = universe_;
  scenario_.plan = first.plan;
  scenario_.further_samples = first.further_samples;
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
    if (const auto found = numbers.extract(key(then, i))) renumbered_[i] = found.mapped();
  }
  // Where formulas make the population, the study has warned of this beforehand.
  static std::atomic<bool> has_warned = false;
  if (!numbers.empty() && first_->is_from_function && !has_warned.exchange(true)) {
    const auto& [statistic, domain, term] = numbers.begin()->first;
    print_warning(
        fmt::format("statistic {}: some populations have \"{}\", which the first replicate's "
                    "lacks. Results are "
                    "only for the domains and terms of the first",
                    statistic, domain.empty() ? term : domain));
  }
  return true;
}

void RedrawnScenario::prepare_sample(const ScenarioRecipe& recipe, const Parts& parts,
                                     std::uint64_t replicate, Plan& plan) const {
  const Population& population = universe_->population;
  if (recipe.is_fixed() && population.rows() != first_->population.rows()) {
    recipe.design()["fixed"].fail("the population has {} rows, but the sample is one of {}",
                                  population.rows(), first_->population.rows());
  }
  Warnings unheard;
  if (parts.design) recipe.add_design(population, plan, unheard, replicate);
  if (parts.response) recipe.add_response(population, plan);
}

void RedrawnScenario::prepare(const Parts& parts, std::uint64_t replicate) {
  // Warnings are dropped: the study has already given those of the first replicate.
  Warnings unheard;
  if (parts.statistics) universe_->prepare_statistics(recipe_->study(), unheard);
  if (parts.procedures) universe_->prepare_procedures(recipe_->study(), unheard);
  const bool other_outputs = parts.statistics && match_outputs();
  scenario_.has_other_outputs = !renumbered_.empty();
  prepare_sample(*recipe_, parts, replicate, scenario_.plan);
  if (parts.design) scenario_.pair_tables.clear();
  for (std::size_t i = 0; i < further_samples_.size(); ++i) {
    const auto& [recipe, own_parts] = further_samples_[i];
    prepare_sample(recipe, own_parts, replicate, scenario_.further_samples[i]);
  }
  if (parts.statistics || parts.procedures || parts.response)
    recipe_->add_statistics(*universe_, scenario_);
  recipe_->add_functions(*universe_, scenario_);
  if (parts.estimators || other_outputs) recipe_->add_estimators(*universe_, scenario_, unheard);
}

const Scenario& RedrawnScenario::of_replicate(std::uint64_t replicate) {
  Parts parts = changing_;
  // The first call, and any call after a failure, must prepare these even if they do not change.
  if (!std::exchange(is_prepared_, false)) parts.statistics = parts.estimators = true;
  try {
    if (first_->population.is_redrawn()) universe_->population.redraw(replicate);
    prepare(parts, replicate);
  } catch (const InputError& error) {
    throw InputError("{}\n  in {}replicate {}{}{}", error.what(),
                     first_->population.is_redrawn() ? "the population of " : "", replicate + 1,
                     recipe_->description.empty() ? "" : " of ", recipe_->description);
  }
  is_prepared_ = true;
  return scenario_;
}

}  // namespace jackpot
