// The part of Study that describes it: its inputs, its identity and its outline.

#include <algorithm>
#include <cmath>

#include "core/base/checksum.hpp"
#include "core/measures/controls/controls.hpp"
#include "core/statistics/domains.hpp"
#include "studies/scripts/procedure.hpp"
#include "studies/scripts/scripts.hpp"
#include "studies/study/plugins.hpp"
#include "studies/study/sample_map.hpp"
#include "studies/study/study.hpp"

namespace jackpot {
namespace {

/// Joins the outputs of a study's universes in one list.
class OutputJoiner {
 public:
  explicit OutputJoiner(Outline& outline) : outline_(outline) {}

  /// Gives a scenario the outputs and truths of its universe, whose labels are `own`, and adds to
  /// the outline the outputs that are new.
  void assign(const Outline& own, Outline::Scenario& scenario) {
    scenario.truths = own.layout.truths;
    for (std::size_t i = 0; i < own.statistics.size(); ++i) {
      const auto [known, is_new] = numbers_.try_emplace(own.output_labels(i), numbers_.size());
      scenario.outputs.push_back(known->second);
      if (!is_new) continue;
      outline_.layout.truths.push_back(own.layout.truths[i]);
      for (const OutputColumn& column : kOutputColumns) {
        if (!(own.*column.labels).empty())
          (outline_.*column.labels).push_back((own.*column.labels)[i]);
      }
    }
  }

  /// Empties a scenario's lists of outputs and truths where they only repeat the outline's.
  void finish() const {
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    for (Outline::Scenario& scenario : outline_.scenarios) {
      if (scenario.outputs.size() < numbers_.size() || !std::ranges::is_sorted(scenario.outputs))
        continue;
      scenario.outputs = {};
      if (std::ranges::equal(scenario.truths, outline_.layout.truths, same)) scenario.truths = {};
    }
  }

 private:
  Outline& outline_;
  std::map<std::vector<std::string>, std::size_t> numbers_;
};

/// Gives a scenario's outline the order of its outputs, and those that have no variance.
void note_how_shown(const Scenario& ready, const Settings& study, Outline::Scenario& outline) {
  const std::vector<std::size_t> places =
      ready.universe->statistics().places_shown(study["statistics"]);
  const bool is_reordered = !std::ranges::is_sorted(places);
  for (std::size_t output = 0; output < places.size() * ready.plan.procedure_count(); ++output) {
    const std::size_t s = output % places.size();
    if (is_reordered) outline.places_shown.push_back(output - s + places[s]);
    for (std::size_t e = 0; e < ready.estimators.size(); ++e) {
      if (ready.plan.is_built_in(output) && ready.estimators[e] &&
          ready.estimators[e]->lacks_variance(ready.plan.statistics[s]))
        outline.without_variance.emplace(output, e);
    }
  }
}

/// See Outline::Scenario::domain_sizes. Where a function draws, they are those of its first sample.
std::vector<double> domain_sizes(const Plan& plan) {
  const Design& design = plan.design;
  std::map<const Domains*, std::vector<double>> known;
  std::vector<double> sizes;
  for (const Statistic& statistic : plan.statistics) {
    const Domains* const domains = statistic.domains();
    if (domains != nullptr && !known.contains(domains)) {
      std::vector<double>& own = known[domains] = std::vector<double>(domains->size());
      for (std::size_t k = 0; k < design.rows.size(); ++k)
        own[domains->of_row[design.rows[k]]] +=
            design.returned ? 1 : design.stages.back().overall_pi[k];
    }
    sizes.push_back(domains == nullptr ? 0 : known[domains][statistic.domain()]);
  }
  return known.empty() ? std::vector<double>() : sizes;
}

}  // namespace

Json Study::inputs() const {
  Json inputs = Json::array();
  const auto add = [&](const std::filesystem::path& file, const std::string& checksum) {
    inputs.push_back({{"file", file.filename().string()}, {"sha256", checksum}});
  };
  for (auto file = checksums_.begin(); file != checksums_.end(); ++file) {
    if (std::find(checksums_.begin(), file, *file) == file) add(file->first, file->second);
  }
  for (const Plugin& plugin : loaded_plugins()) add(plugin.file, plugin.checksum);
  for (const LoadedScript& script : loaded_scripts()) add(script.file, script.checksum);
  return inputs;
}

std::string Study::identity() const {
  Json decisive = *json_;
  for (const char* key : {"$schema", "title", "report"}) decisive.erase(key);
  if (decisive.contains("precision")) {
    decisive["precision"].erase("max_replicates");
  } else {
    decisive.erase("replicates");
  }
  decisive["order"] = {sweep_.columns(), settings()["statistics"].keys(),
                       settings()["estimators"].keys()};
  // JSON takes three pairs of texts for an object. Saved runs have the checksum of that, so it
  // becomes a list only where more must be added.
  const bool has_more =
      settings().has("procedures") || settings().has("populations") || settings().has("designs");
  if (has_more && decisive["order"].is_object())
    decisive["order"] = Json::array(
        {sweep_.columns(), settings()["statistics"].keys(), settings()["estimators"].keys()});
  if (settings().has("procedures")) decisive["order"].push_back(settings()["procedures"].keys());
  if (settings().has("populations") || settings().has("designs")) {
    for (std::size_t s = 0; s < scenarios(); ++s) decisive["order"].push_back(sweep_.values(s));
  }
  if (settings().has("samples")) decisive["sample_order"] = settings()["samples"].keys();
  if (settings().has("populations")) {
    auto file = checksums_.begin();
    for (Json& population : decisive["populations"]) {
      if (population.contains("file")) population["file"] = (file++)->second;
    }
  } else {
    decisive["population"].erase("file");
  }
  decisive["exact"] = request_.exact;
  for (const Json& input : inputs()) decisive["inputs"].push_back(input["sha256"]);
  return sha256(canonical_text(decisive));
}

Outline Study::outline() {
  const bool several = sweep_.universes() > 1;
  Outline outline = several ? Outline() : first_->labels();
  outline.identity = identity();
  outline.study = *json_;
  outline.inputs = inputs();
  outline.swept = sweep_.columns();
  outline.estimators = estimator_labels(settings());
  outline.layout.procedures = first_->procedures().size();
  outline.layout.exact = request_.exact;
  outline.layout.reports_events.resize(outline.estimators.size());

  const std::uint64_t replicates =
      (settings().has("precision") ? settings()["precision"]["max_replicates"]
                                   : settings()["replicates"])
          .whole();
  OutputJoiner joiner(outline);
  for (std::size_t index = 0; index < scenarios(); ++index) {
    const std::shared_ptr<const Scenario> ready = scenario(index);
    const Design& design = ready->plan.design;
    outline.layout.calibrated =
        outline.layout.calibrated || ready->plan.has_steps() ||
        std::ranges::any_of(ready->plan.statistics, &Statistic::names_failures);
    outline.scenarios.push_back({sweep_.values(index),
                                 ready->enumeration ? ready->enumeration->size() : replicates,
                                 ready->block, design.expected_size(design.last())});
    outline.layout.truth_varies |= ready->truth_varies;
    outline.scenarios.back().fixed_truths = !ready->truth_varies;
    outline.scenarios.back().is_graded = ready->has_graded_blocks;
    outline.scenarios.back().absent = ready->absent;
    outline.scenarios.back().nulls = ready->for_each_procedure(ready->nulls);
    outline.scenarios.back().domain_sizes = domain_sizes(ready->plan);
    if (ready->controls) outline.scenarios.back().foreknown = ready->controls->foreknown();
    note_how_shown(*ready, settings(), outline.scenarios.back());
    if (several) joiner.assign(ready->universe->labels(), outline.scenarios.back());
    for (const std::string& name : ready->design_measures.names()) {
      if (std::ranges::count(outline.layout.sample_measures, name) == 0)
        outline.layout.sample_measures.push_back(name);
    }
    if (outline.map.is_null()) outline.map = sample_map(ready->plan, index);
    for (std::size_t e = 0; e < ready->estimators.size(); ++e) {
      if (ready->estimators[e] && ready->estimators[e]->reports_events())
        outline.layout.reports_events[e] = true;
    }
  }
  if (several) joiner.finish();
  if (scenarios() == 1) outline.layout.foreknown = outline.scenarios[0].foreknown;
  for (Outline::Scenario& each : outline.scenarios)
    each.fixed_truths &= outline.layout.truth_varies;
  require_design_measures(settings(), outline.layout.sample_measures);
  read_measure_settings(settings(), outline);
  check_report_settings(settings(), outline);
  outline.warnings = warnings_.messages();
  return outline;
}

}  // namespace jackpot
