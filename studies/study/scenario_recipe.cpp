#include "studies/study/scenario_recipe.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/base/checksum.hpp"
#include "core/estimators/compatibility.hpp"
#include "core/estimators/forms/pair_tables.hpp"
#include "core/estimators/own_replicates.hpp"
#include "core/measures/controls/controls.hpp"
#include "core/steps/calibration/calibration.hpp"
#include "core/steps/phases/expansion.hpp"
#include "samplers/composition/compose.hpp"
#include "studies/scripts/scripts.hpp"
#include "studies/study/items.hpp"
#include "studies/study/study_file.hpp"
#include "studies/study/sweep.hpp"

namespace jackpot {
namespace {

/// The number of replicates that together hold about `elements` elements, clamped to the bounds and
/// rounded down to a power of 2. Blocks and lanes decide the last bits of every result, so these
/// numbers belong to the checkpoint format.
std::size_t replicates_for(double elements, double sample_size, double least, double most) {
  return std::bit_floor(static_cast<std::size_t>(std::clamp(elements / sample_size, least, most)));
}

}  // namespace

void ScenarioRecipe::add_design(const Population& population, Plan& plan,
                                Warnings& warnings) const {
  plan.design = compose_design(population, design(), warnings);
  plan.weights = plan.design.stages.back().overall_pi;
  for (double& weight : plan.weights) weight = weight > 0 ? 1 / weight : 0;
}

void ScenarioRecipe::add_response(const Population& population, Plan& plan) const {
  if (!resolved.contains("response")) return;
  const Settings response(resolved.at("response"), file, "response");
  if (response.has("items")) read_items(response, population, plan);
  if (response.keys() == std::vector<std::string>{"items"}) return;
  const std::vector<double> chances = read_chances(response, population);
  plan.response.resize(chances.size());
  for (std::size_t k = 0; k < chances.size(); ++k) plan.response[k] = chances[plan.design.rows[k]];
  plan.random_response = is_random(chances);
}

void ScenarioRecipe::add_statistics(const Universe& universe, Scenario& scenario) const {
  Plan& plan = scenario.plan;
  plan.statistics = universe.statistics().outputs;
  plan.procedures = universe.procedures();
  if (plan.design.second_phase) {
    for (Procedure& procedure : plan.procedures)
      procedure.steps.insert(procedure.steps.begin(), second_phase_expansion());
  }
  plan.note_calibration();
  plan.add_variables(universe.statistics().variables());
  if (!plan.items.empty())
    impute_statistics(study(), universe.statistics(), universe.population, plan);
  scenario.truths = universe.statistics().truths;
  scenario.design_measures = {study(), plan.design};
}

void ScenarioRecipe::add_estimators(const Universe& universe, Scenario& scenario,
                                    Warnings& warnings) const {
  const FittingRule rule{study().choice("unfit", {"refuse", "skip"}) == "skip", exact,
                         universe.statistics().labels, description};
  const Plan& plan = scenario.plan;
  scenario.estimators.clear();
  scenario.skipped.clear();
  auto& pair_tables = scenario.pair_tables;
  for (const std::string& label : study()["estimators"].keys()) {
    const Settings options = study()["estimators"][label];
    const std::uint64_t purpose = hash64(fmt::format(
        "estimator {} {}", plan.sample_purpose, canonical_text(without_own_replicates(options))));
    FittedEstimator fitted = fit_estimator(
        {options, plan, purpose, intervals.confidence, warnings, pair_tables, &universe.population},
        rule);
    scenario.estimators.push_back(std::move(fitted.estimator));
    scenario.skipped.push_back(std::move(fitted.skipped));
  }
}

void ScenarioRecipe::add_controls(const Universe& universe, Scenario& scenario,
                                  Warnings& warnings) const {
  if (exact || !study().flag("control_variates", false)) return;
  const std::string place = study()["control_variates"].place();
  const std::string obstacle = universe.population.is_redrawn() ? "the population is drawn afresh"
                                                                : Controls::obstacle(scenario.plan);
  if (!obstacle.empty()) {
    warnings.add(fmt::format("{}: there is none, so the results go without: {}", place, obstacle));
    return;
  }
  scenario.controls =
      std::make_shared<Controls>(scenario.plan, universe.statistics().labels, place, warnings);
  scenario.bytes += scenario.controls->bytes();
}

void ScenarioRecipe::refuse_if_vast(const Universe& universe, const Plan& plan) const {
  const StatisticList& statistics = universe.statistics();
  const double estimators = study()["estimators"].json().size();
  const double variables = statistics.variables().size();
  const double cells = universe.procedures().size() * statistics.outputs.size() * (estimators + 1);
  double arrays = 8 + 4 * variables;
  for (const Statistic& statistic : statistics.outputs) {
    // The domains of a statistic share most of their arrays, so only the first counts in full.
    arrays += statistic.domain() == 0 ? 4 * (estimators + 1) + statistic.node_count() : 1;
  }
  // Control variates keep up to two tables for each statistic under each procedure.
  const double controlled = study().flag("control_variates", false)
                                ? universe.procedures().size() *
                                      std::ranges::count(statistics.outputs, 0U, &Statistic::domain)
                                : 0;
  const double tables = universe.population.rows() * (2 * (variables + controlled) + estimators);
  const double batch = arrays * plan.lanes * plan.design.expected_size(plan.design.last());
  const double tallies = 1000 * cells * scenarios;
  const double bytes = plan.design.bytes() + sizeof(double) * (tables + batch + tallies);
  if (bytes <= Universe::kMostBytes) return;
  study().fail(
      "it plans about {:.0f} GiB of memory, above the limit of {}. Use fewer statistics, "
      "estimators or scenarios, or a smaller sample",
      bytes / (1 << 30), Universe::kMostBytes / (1 << 30));
}

Plan ScenarioRecipe::sampling_plan(const Universe& universe, Warnings& warnings) const {
  if (exact && universe.population.is_redrawn()) {
    study().fail(
        "--exact goes through the samples of one population, and \"redraw\" makes a new one for "
        "each replicate. Leave out one of the two");
  }
  Plan plan;
  add_design(universe.population, plan, warnings);
  // Neither labels nor parameters enter the purposes, so that a scenario draws the same numbers in
  // any study that holds it.
  plan.seed = study()["seed"].whole();
  plan.sample_purpose = hash64("sample " + canonical_text(resolved.at("design")));
  plan.response_purpose = hash64("response " + canonical_text(resolved));
  plan.second_phase_purpose = hash64(fmt::format("second phase {}", plan.sample_purpose));
  // With scripts, each batch costs an exchange with an interpreter, so batches are larger.
  plan.lanes = replicates_for(loaded_scripts().empty() ? 2048 : 8192,
                              plan.design.expected_size(plan.design.last()), 8, 64);
  if (universe.population.is_redrawn()) plan.lanes = 8;
  add_response(universe.population, plan);
  refuse_if_vast(universe, plan);
  return plan;
}

std::shared_ptr<Scenario> ScenarioRecipe::prepare(const std::shared_ptr<const Universe>& universe,
                                                  Warnings& warnings) const {
  auto scenario = std::make_shared<Scenario>();
  scenario->universe = universe;
  const Plan& plan = scenario->plan = sampling_plan(*universe, warnings);
  const Design& drawn = plan.design;
  add_statistics(*universe, *scenario);
  scenario->block = replicates_for(32768, drawn.expected_size(drawn.last()), 8, 1024);
  if (universe->population.is_redrawn()) {
    scenario->redraw = std::make_shared<const ScenarioRecipe>(*this);
    scenario->block = replicates_for(1 << 19, universe->population.rows(), 8, 256);
  }
  // A user's function may be slow, and threads share out whole blocks, so keep the blocks small.
  if (!loaded_scripts().empty()) scenario->block = plan.lanes;
  scenario->intervals = intervals;
  const bool counts_degrees = intervals.use_t && !intervals.degrees_of_freedom;
  scenario->critical_by_domain = counts_degrees && !universe->statistics().domains.empty();
  if (!counts_degrees || drawn.stages[0].method->fixed_size) {
    scenario->critical =
        intervals.critical_value(std::round(drawn.expected_size(0)) - drawn.sampled_strata());
  }

  warn_of_items(study(), universe->statistics(), plan, warnings);
  add_estimators(*universe, *scenario, warnings);
  scenario->own_replicates = read_own_replicates(study(), exact);
  add_controls(*universe, *scenario, warnings);
  for (const auto& entry : scenario->pair_tables) scenario->bytes += entry.second->bytes();
  if (exact) {
    if (plan.random_response)
      study()["response"].fail("--exact cannot enumerate a random response; use an indicator");
    refuse_random_items(study(), plan);
    scenario->enumeration.emplace(drawn, design());
    scenario->bytes += scenario->enumeration->bytes();
  }
  scenario->bytes += drawn.bytes() + sizeof(double) * drawn.rows.size() *
                                         (plan.weighted.size() + 2 + 4 * plan.items.size());
  return scenario;
}

}  // namespace jackpot
