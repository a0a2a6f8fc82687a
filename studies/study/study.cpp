#include "studies/study/study.hpp"

#include <algorithm>

#include "core/estimators/registry.hpp"
#include "core/population/population_files.hpp"
#include "core/population/recipe.hpp"
#include "core/statistics/known.hpp"
#include "studies/scripts/function_terms.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/procedure.hpp"
#include "studies/scripts/scripts.hpp"
#include "studies/study/items.hpp"
#include "studies/study/mentions.hpp"
#include "studies/study/scenario_recipe.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {

template <class Step>
auto Study::in_scenario(std::size_t index, Step step) const {
  if (index >= scenarios()) {
    throw InputError("{}: there is no scenario {}; the study has {}", request_.name(), index + 1,
                     scenarios());
  }
  try {
    return step();
  } catch (const MissingPopulation&) {
    throw;
  } catch (const InputError& error) {
    if (scenarios() == 1) throw;
    throw InputError("{}\n  in {}", error.what(),
                     describe_scenario(index, sweep_.columns(), sweep_.values(index)));
  }
}

Study::Study(const StudyRequest& request)
    : request_(request),
      json_(std::make_shared<const Json>(read_study_file(request))),
      sweep_(settings()),
      intervals_(read_interval_rule(settings())),
      in_use_(columns_in_use(settings())) {
  check_readers_of_items(settings(), warnings_);
  if (sweep_.universes() > 1) {
    read_files();
    first_ = in_scenario(0, [&] { return universe(0); });
  } else {
    first_ = universe(0);
    if (!population().file().empty())
      checksums_.emplace_back(population().file(), population().checksum());
  }
  warn_of_idle_settings();
  learn_function_terms();
  add_own_estimator();
}

void Study::learn_function_terms() {
  if (loaded_scripts().empty()) return;
  const auto prepare_again_if_grown = [&] {
    if (!FunctionTerms::have_grown()) return false;
    prepared_.clear();
    universes_.clear();
    first_ = in_scenario(0, [&] { return universe(0); });
    return true;
  };
  prepare_again_if_grown();
  if (std::ranges::count(first_->statistics().outputs, 0U, &Statistic::parts) > 0)
    try_functions(scenario(0)->plan);
  // A term without a target needs the population's value, which may bring further terms.
  if (prepare_again_if_grown()) prepare_again_if_grown();
  FunctionTerms::close_all();
}

void Study::add_own_estimator() {
  if (loaded_scripts().empty()) return;
  const Json& estimators = json_->at("estimators");
  for (const std::string& label : settings()["estimators"].keys()) {
    if (find_estimator(settings()["estimators"][label]).passes_on_own_variances) return;
  }
  const auto may_have_one = [](const Statistic& statistic) { return statistic.parts() != 1; };
  if (std::ranges::none_of(first_->statistics().outputs, may_have_one) ||
      !returns_own_variances(scenario(0)->plan))
    return;
  if (estimators.contains("own"))
    settings()["estimators"]["own"].fail("this label is for the variances that functions return");
  Json extended = *json_;
  extended["estimators"]["own"] = {{"method", "own"}};
  as_read_ = std::exchange(json_, std::make_shared<const Json>(std::move(extended)));
  prepared_.clear();
}

Settings Study::population_settings(const std::string& label) const {
  return label.empty() ? settings()["population"] : settings()["populations"][label];
}

Settings Study::design_settings(std::size_t index) const {
  const std::string& label = sweep_.design_label(index);
  return label.empty() ? settings()["design"] : settings()["designs"][label];
}

void Study::read_files() {
  files_ = std::make_shared<PopulationFiles>();
  std::vector<std::pair<Settings, Preparation>> readers;
  for (const std::string& label : settings().has("populations") ? settings()["populations"].keys()
                                                                : std::vector{std::string()}) {
    const Settings population = population_settings(label);
    const PopulationRecipe recipe(population, in_use_);
    if (!population.has("file")) continue;
    files_->expect(population, recipe.preparation());
    readers.emplace_back(population, recipe.preparation());
  }
  for (const auto& [population, preparation] : readers) {
    const PopulationFiles::File file = files_->take(
        population, preparation, population_folders(request_), sweep_.parameters(0), true);
    checksums_.emplace_back(file.path, file.checksum);
  }
}

void Study::warn_of_idle_settings() {
  if (settings().has("response") && !settings()["response"].has("items") &&
      !settings().has("calibration") && !settings().has("procedures")) {
    warnings_.add(settings()["response"].place() +
                  ": with no \"calibration\", nothing makes up for the nonrespondents");
  }
  if (settings().has("samples") && function_entries(settings()).empty())
    warnings_.add(settings()["samples"].place() +
                  ": only a procedure that is a function sees them");
  if (!function_entries(settings()).empty() && !settings()["estimators"].keys().empty() &&
      function_entries(settings()) == settings()["procedures"].keys()) {
    warnings_.add(settings()["estimators"].place() +
                  ": built-in estimators do not apply to a procedure that is a function");
  }
  // A population's function gets all the parameters.
  const auto has_function = [](const Json& population) { return population.contains("function"); };
  const Json populations =
      json_->value("populations", Json::array({json_->value("population", Json())}));
  if (!settings().has("parameters") ||
      std::any_of(populations.begin(), populations.end(), has_function))
    return;
  const std::vector<std::string> read = names_read(find_mentions(study_type(), settings()));
  for (const std::string& name : settings()["parameters"].keys()) {
    if (std::ranges::count(read, name) == 0)
      warnings_.add(settings()["parameters"][name].place() + ": no formula uses it");
  }
}

std::shared_ptr<const Universe> Study::universe(std::size_t number) {
  if (auto alive = universes_[number].lock()) return alive;
  const std::string& label = sweep_.population_label(number);
  const PopulationContext context{sweep_.parameters(number), known_value, files_.get(),
                                  settings()["seed"].whole(), call_population_function};
  Json population = population_settings(label).json();
  for (const char* count : {"/generate/rows", "/generate/clusters", "/generate/seed",
                            "/duplicate/clusters", "/duplicate/units"}) {
    const Json::json_pointer place(count);
    if (population.contains(place)) substitute_parameter(population[place], context.parameters);
  }
  auto made = std::make_shared<const Universe>(
      settings(),
      Settings(population, request_.name(), label.empty() ? "population" : "populations." + label),
      population_folders(request_), in_use_, context, warnings_);
  universes_[number] = made;
  if (number > 0) held_ += made->bytes();
  return made;
}

ScenarioRecipe Study::recipe(std::size_t index) const {
  const std::string& label = sweep_.design_label(index);
  return {json_,
          request_.name(),
          sweep_.resolve(index),
          label.empty() ? "design" : "designs." + label,
          scenarios() == 1 ? "" : describe_scenario(index, sweep_.columns(), sweep_.values(index)),
          scenarios(),
          intervals_,
          request_.exact};
}

Plan Study::sampling_plan(std::size_t index) {
  const std::lock_guard lock(mutex_);
  return in_scenario(index, [&] {
    return recipe(index).sampling_plan(*universe(sweep_.universe_of(index)), warnings_);
  });
}

Plan Study::sampling_plan(std::size_t index, std::uint64_t replicate) {
  return std::move(sampling_plans(index, replicate)[0]);
}

std::vector<Plan> Study::sampling_plans(std::size_t index, std::uint64_t replicate) {
  const std::lock_guard lock(mutex_);
  return in_scenario(index, [&] {
    const std::shared_ptr<const Universe> first = universe(sweep_.universe_of(index));
    std::vector<ScenarioRecipe> recipes = recipe(index).further_samples();
    recipes.insert(recipes.begin(), recipe(index));
    std::optional<Population> redrawn;
    if (first->population.is_redrawn() && replicate > 0)
      redrawn.emplace(first->population).redraw(replicate);
    const Population& population = redrawn ? *redrawn : first->population;
    std::vector<Plan> plans;
    for (const ScenarioRecipe& own : recipes) {
      Plan& plan = plans.emplace_back(own.sampling_plan(*first, warnings_));
      if (!plan.first_lane_only || replicate == 0) continue;
      Warnings unheard;
      if (!own.is_fixed()) own.add_design(population, plan, unheard, replicate);
      own.add_response(population, plan);
    }
    return plans;
  });
}

std::shared_ptr<const Scenario> Study::scenario(std::size_t index) {
  const std::lock_guard lock(mutex_);
  if (const auto found = prepared_.find(index); found != prepared_.end()) return found->second;
  if (first_->statistics().outputs.empty())
    settings().fail("the study needs \"statistics\", such as {{\"Y\": \"total(y)\"}}");
  std::shared_ptr<const Scenario> scenario = in_scenario(index, [&] {
    // Held here so that clearing the cache does not free the universe that this scenario needs.
    const std::shared_ptr<const Universe> kept = universes_[sweep_.universe_of(index)].lock();
    if (held_ > kCachedBytes) {
      prepared_.clear();
      held_ = 0;
    }
    return recipe(index).prepare(kept ? kept : universe(sweep_.universe_of(index)), warnings_);
  });
  held_ += scenario->bytes;
  return prepared_[index] = std::move(scenario);
}

}  // namespace jackpot
