#include "studies/study/items.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/checksum.hpp"
#include "core/batch/imputed_statistics.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {
namespace {

/// How a procedure imputes an item; nothing if it does not.
std::optional<Imputes::From> way_to_impute(const Settings& study, const Procedure& procedure,
                                           const std::string& item) {
  std::optional<Imputes::From> way;
  for (const auto& step : procedure.steps) {
    const Imputes imputes = step->imputes();
    if (imputes.item != item) continue;
    if (way) study["procedures"][procedure.label].fail("it imputes {} twice", item);
    way = imputes.from;
  }
  return way;
}

bool has_model(const Settings& study, const Plan& plan, const std::string& item) {
  return std::ranges::any_of(plan.procedures, [&](const Procedure& own) {
    return way_to_impute(study, own, item) == Imputes::From::kModel;
  });
}

/// A model's values are not among the population's, so each feature must take any number.
void prepare_for_models(Item& item, const Population& population, const std::string& place) {
  const auto is_item = [](const Expression& part) {
    return part.kind == Expression::Kind::kColumn;
  };
  for (Item::Feature& feature : item.features) {
    if (feature.of_value) continue;
    feature.of_value = std::make_shared<DifferentiableFormula>(
        feature.formula, is_item, "a value that a model imputes", population, place);
  }
}

void require_procedures(const Settings& study, const Settings& entry, const Item& item) {
  if (study.has("procedures")) return;
  entry.fail(
      "it reads {0}, which some respondents leave blank, and the study does not impute it. Add a "
      "step such as {{\"method\": \"imputation\", \"variable\": \"{0}\", \"model\": \"mean\"}} "
      "under \"procedures\". A procedure with no such step takes the complete cases",
      item.name);
}

}  // namespace

std::vector<double> read_chances(const Settings& settings, const Population& population) {
  const bool fixed = settings.has("indicator");
  if (fixed == settings.has("probability"))
    settings.fail("needs \"indicator\" or \"probability\", and not both");
  const Settings setting = settings[fixed ? "indicator" : "probability"];
  std::vector<double> chances = population.evaluate(parse_formula(setting), setting.place());
  for (std::size_t row = 0; row < chances.size(); ++row) {
    const double chance = chances[row];
    if (chance == 0 || chance == 1 || (!fixed && chance > 0 && chance < 1)) continue;
    setting.fail("row {} has {}; expected {}", row + 1, chance,
                 fixed ? "0 or 1" : "a value from 0 to 1");
  }
  return chances;
}

bool is_random(const std::vector<double>& chances) {
  return std::ranges::any_of(chances, [](double chance) { return chance > 0 && chance < 1; });
}

void read_items(const Settings& response, const Population& population, Plan& plan) {
  const Settings items = response["items"];
  const std::vector<std::string> names = items.keys();
  if (names.empty()) items.fail("needs a column, as in {{\"y\": {{\"probability\": 0.7}}}}");
  plan.items.resize(names.size());
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Settings own = items[names[i]];
    own.allow(response_type().member("items")->parts[0].keys());
    // This refuses a name that is no column.
    population.is_text(names[i], own.place());
    Item& item = plan.items[i];
    item.name = names[i];
    item.chances = read_chances(own, population);
    item.is_random = is_random(item.chances);
    item.response_purpose = hash64(fmt::format("item {} {}", plan.response_purpose, item.name));
    item.donor_purpose = hash64(fmt::format("donors {} {}", plan.response_purpose, item.name));
  }
}

void impute_statistics(const Settings& study, const StatisticList& statistics,
                       const Population& population, Plan& plan) {
  for (Item& item : plan.items) {
    item.features.clear();
    for (const Procedure& procedure : plan.procedures) way_to_impute(study, procedure, item.name);
  }
  ImputedStatistics imputed(statistics.variables(), population, plan.items);
  plan.item_uses.assign(plan.statistics.size(), {});
  for (std::size_t s = 0; s < plan.statistics.size(); ++s) {
    const Settings entry = study["statistics"][statistics.labels[s]];
    plan.item_uses[s] = imputed.rewrite(plan.statistics[s], entry.place());
    if (plan.statistics[s].domain() > 0) continue;
    for (const Plan::ItemUse& use : plan.item_uses[s]) {
      Item& item = plan.items[use.item];
      require_procedures(study, entry, item);
      if (has_model(study, plan, item.name)) prepare_for_models(item, population, entry.place());
    }
  }
  // So that no estimator can take the true values from the sample's totals.
  for (Index q = 0; q < plan.weighted.size(); ++q) {
    if (imputed.is_replaced(q)) std::ranges::fill(plan.weighted[q], NAN);
  }
}

void warn_of_items(const Settings& study, const StatisticList& statistics, const Plan& plan,
                   Warnings& warnings) {
  for (std::size_t s = 0; s < plan.item_uses.size(); ++s) {
    for (const Plan::ItemUse& use : plan.item_uses[s]) {
      const std::string& item = plan.items[use.item].name;
      for (const Procedure& procedure : plan.procedures) {
        if (procedure.is_function() || way_to_impute(study, procedure, item)) continue;
        warnings.add(fmt::format(
            "{0}: it does not impute {1}, so a statistic that reads {1} is of the complete cases",
            study["procedures"][procedure.label].place(), item));
      }
      if (!use.has_jumps || !has_model(study, plan, item)) continue;
      warnings.add(fmt::format(
          "{}: it compares or rounds {}, whose fitted values lack the spread of true ones. "
          "That biases it, and linearisation misses the jumps; hot-deck suits it better",
          study["statistics"][statistics.labels[s]].place(), item));
    }
  }
}

void refuse_random_items(const Settings& study, const Plan& plan) {
  for (const Item& item : plan.items) {
    if (item.is_random)
      study["response"]["items"][item.name].fail(
          "--exact cannot enumerate a random response; use an indicator");
    for (const Procedure& procedure : plan.procedures) {
      if (way_to_impute(study, procedure, item.name) == Imputes::From::kRandomDonor)
        study["procedures"][procedure.label].fail(
            "--exact cannot enumerate the random donors of a hot deck");
    }
  }
}

}  // namespace jackpot
