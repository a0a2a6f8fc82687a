#include "studies/study/scenario_recipe.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/base/checksum.hpp"
#include "core/estimators/compatibility.hpp"
#include "core/estimators/forms/pair_tables.hpp"
#include "core/estimators/own_replicates.hpp"
#include "core/measures/controls/controls.hpp"
#include "core/population/table/column.hpp"
#include "core/steps/calibration/calibration.hpp"
#include "core/steps/phases/expansion.hpp"
#include "samplers/composition/compose.hpp"
#include "studies/scripts/design_function.hpp"
#include "studies/scripts/procedure.hpp"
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

/// With scripts, each batch costs an exchange with an interpreter, so batches are larger.
std::size_t lanes_for(const Design& design) {
  return replicates_for(loaded_scripts().empty() ? 2048 : 8192, design.expected_size(design.last()),
                        8, 64);
}

/// Whether a function draws in such a way that it cannot be spared for some lanes of a batch: the
/// other lanes' samples would shape the arrays, and with them the rounding.
bool has_uneven_function(const Design& design) {
  const auto is_opaque = [](const Stage& stage) { return stage.method->is_opaque; };
  const auto is_uneven = [&](const Stage& stage) { return is_opaque(stage) || !stage.same_size; };
  const std::span<const Stage> later = std::span(design.stages).subspan(1);
  return std::ranges::any_of(design.stages, is_opaque) &&
         (!design.stages[0].method->fixed_size || std::ranges::any_of(later, is_uneven));
}

/// Refuses a statistic that no procedure estimates, and marks the outputs that are nobody's.
void note_absent_outputs(const Settings& study, const StatisticList& statistics,
                         Scenario& scenario) {
  const Plan& plan = scenario.plan;
  const std::size_t count = plan.statistics.size();
  std::vector<std::uint8_t>& absent = scenario.absent;
  absent.clear();
  if (scenario.functions.empty() && plan.only_targets.empty()) return;
  for (std::size_t output = 0; output < plan.outputs(); ++output)
    absent.push_back(plan.is_built_in(output) ? 0 : 1);
  for (const auto& function : scenario.functions) {
    for (std::size_t p = 0; p < function->output.procedures().size(); ++p) {
      for (const std::size_t s : function->output.statistics())
        absent[(function->first_procedure + p) * count + s] = 0;
    }
  }
  for (std::size_t s = 0; s < count; ++s) {
    std::size_t output = s;
    while (output < absent.size() && absent[output] != 0) output += count;
    if (output < absent.size()) continue;
    study["statistics"][statistics.labels[s]].fail(
        "no procedure estimates it. {}",
        plan.has_built_in_procedure()
            ? "It has only a target, so give it a \"formula\", or add a procedure that is a "
              "function"
            : "List it under the \"statistics\" of a procedure's function");
  }
  if (std::ranges::count(absent, 1) == 0) absent.clear();
}

}  // namespace

std::vector<ScenarioRecipe> ScenarioRecipe::further_samples() const {
  std::vector<ScenarioRecipe> recipes;
  if (!resolved.contains("samples")) return recipes;
  for (const auto& sample : resolved.at("samples").items()) {
    ScenarioRecipe& own = recipes.emplace_back(*this);
    own.sample_label = sample.key();
    own.design_path = "samples." + sample.key();
    own.resolved = {{"design", sample.value()}};
    if (sample.value().contains("response")) own.resolved["response"] = sample.value()["response"];
    own.resolved["design"].erase("response");
  }
  return recipes;
}

void ScenarioRecipe::add_design(const Population& population, Plan& plan, Warnings& warnings,
                                std::uint64_t replicate) const {
  if (design().has("function")) {
    const auto known = design_functions->find(sample_label);
    const auto function = known != design_functions->end()
                              ? known->second
                              : std::make_shared<const DesignFunction>(design(), population);
    // This is when the scenario is first prepared, before threads share it.
    if (known == design_functions->end() && !population.changes(function->names()))
      design_functions->emplace(sample_label, function);
    plan.design = function->draw(population, plan.seed, plan.sample_purpose, replicate);
  } else {
    plan.design = compose_design(population, design(), warnings);
  }
  plan.weights = plan.design.stages.back().overall_pi;
  for (double& weight : plan.weights) weight = weight > 0 ? 1 / weight : 0;
}

void ScenarioRecipe::add_response(const Population& population, Plan& plan) const {
  if (!resolved.contains("response")) return;
  const Settings response(resolved.at("response"), file,
                          sample_label.empty() ? "response" : design_path + ".response");
  if (response.has("items")) read_items(response, population, plan);
  if (response.keys() == std::vector<std::string>{"items"}) return;
  const std::vector<double> chances = read_chances(response, population);
  plan.response = gather(chances, plan.design.rows);
  plan.random_response = is_random(chances);
}

void ScenarioRecipe::add_statistics(const Universe& universe, Scenario& scenario) const {
  Plan& plan = scenario.plan;
  plan.statistics = universe.statistics().outputs;
  plan.only_targets = universe.statistics().only_targets;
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
  scenario.nulls = universe.statistics().nulls;
  scenario.design_measures = {study(), plan.design};
}

void ScenarioRecipe::add_functions(const Universe& universe, Scenario& scenario) const {
  scenario.functions.clear();
  for (const std::string& entry : function_entries(study())) {
    std::vector<const Plan*> plans = {&scenario.plan};
    for (const Plan& further : scenario.further_samples) plans.push_back(&further);
    std::vector<std::string> labels = {std::string(kMainSample)};
    if (study().has("samples"))
      std::ranges::copy(study()["samples"].keys(), std::back_inserter(labels));
    scenario.functions.push_back(
        std::make_shared<const FunctionProcedure>(study(), entry, universe.procedure_columns(entry),
                                                  universe.statistics(), plans, std::move(labels)));
  }
  note_absent_outputs(study(), universe.statistics(), scenario);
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
  for (const auto& function : scenario.functions) {
    for (const std::size_t e : function->estimators) {
      scenario.estimators.resize(std::max(scenario.estimators.size(), e + 1));
      scenario.skipped.resize(scenario.estimators.size(),
                              std::vector<std::uint8_t>(plan.outputs(), 1));
      for (std::size_t p = 0; p < function->output.procedures().size(); ++p) {
        for (const std::size_t s : function->output.statistics())
          scenario.skipped[e][(function->first_procedure + p) * plan.statistics.size() + s] = 0;
      }
    }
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
  if (exact && (design().has("function") || is_fixed() || resolved.contains("samples"))) {
    study().fail(
        "--exact goes through all the samples of one design of stages, so it cannot have "
        "\"samples\", or a design with \"function\" or \"fixed\"");
  }
  // Neither the labels of designs, nor parameters, nor other samples enter the purposes, so that a
  // scenario draws the same numbers in any study that holds it. Those of `samples` do, since two
  // with one design are to be independent.
  Json own = resolved;
  own.erase("samples");
  own["design"].erase("fixed");
  const std::string label = sample_label.empty() ? "" : Json(sample_label).dump();
  Plan plan;
  plan.seed = study()["seed"].whole();
  plan.sample_purpose = hash64("sample " + label + canonical_text(own["design"]));
  plan.response_purpose = hash64("response " + label + canonical_text(own));
  plan.second_phase_purpose = hash64(fmt::format("second phase {}", plan.sample_purpose));
  add_design(universe.population, plan, warnings);
  plan.repeats_first_sample = is_fixed();
  plan.first_lane_only = universe.population.is_redrawn() || is_fixed() || plan.design.returned ||
                         has_uneven_function(plan.design);
  plan.lanes = plan.first_lane_only ? 8 : lanes_for(plan.design);
  add_response(universe.population, plan);
  refuse_if_vast(universe, plan);
  return plan;
}

std::shared_ptr<Scenario> ScenarioRecipe::prepare(const std::shared_ptr<const Universe>& universe,
                                                  Warnings& warnings) const {
  auto scenario = std::make_shared<Scenario>();
  scenario->universe = universe;
  Plan& plan = scenario->plan = sampling_plan(*universe, warnings);
  for (const ScenarioRecipe& further : further_samples()) {
    const Plan& own =
        scenario->further_samples.emplace_back(further.sampling_plan(*universe, warnings));
    plan.first_lane_only |= own.first_lane_only;
    plan.lanes = std::min(plan.lanes, own.lanes);
    scenario->bytes += own.design.bytes();
  }
  for (Plan& own : scenario->further_samples) {
    own.first_lane_only = plan.first_lane_only;
    own.lanes = plan.lanes;
  }
  const Design& drawn = plan.design;
  add_statistics(*universe, *scenario);
  scenario->block = replicates_for(32768, drawn.expected_size(drawn.last()), 8, 1024);
  add_functions(*universe, *scenario);
  if (plan.first_lane_only) scenario->redraw = std::make_shared<const ScenarioRecipe>(*this);
  scenario->truth_varies = universe->population.is_redrawn();
  if (scenario->truth_varies)
    scenario->block = replicates_for(1 << 19, universe->population.rows(), 8, 256);
  if (!loaded_scripts().empty()) scenario->block = scenario->truth_varies ? 8 : lanes_for(drawn);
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
  // Control variates deal a block's replicates into folds, and so need whole blocks.
  scenario->has_graded_blocks = !loaded_scripts().empty() && !scenario->controls;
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
