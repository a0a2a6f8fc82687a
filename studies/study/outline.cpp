#include "studies/study/outline.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/base/options/registry.hpp"
#include "core/measures/domain_means.hpp"
#include "core/measures/measures.hpp"

namespace jackpot {
namespace {

std::vector<double> saved_truths(const Settings& list) {
  std::vector<double> truths;
  for (const Settings& truth : list.items())
    truths.push_back(truth.json().is_null() ? NAN : truth.number());
  return truths;
}

void read_own_outputs(const Settings& saved, const MeasureLayout& layout,
                      Outline::Scenario& scenario) {
  if (saved.has("truths")) scenario.truths = saved_truths(saved["truths"]);
  scenario.fixed_truths = saved.flag("fixed_truths", false);
  if (saved.has("outputs")) {
    for (const Settings& output : saved["outputs"].items())
      scenario.outputs.push_back(output.whole());
  }
  for (const Settings& own :
       saved.has("foreknown") ? saved["foreknown"].items() : std::vector<Settings>()) {
    const std::vector<Settings> parts = own.items();
    if (parts.size() != 3) own.fail("expected three values");
    scenario.foreknown.push_back({parts[0].flag(), parts[1].number(), parts[2].number()});
  }
  const std::size_t count =
      scenario.outputs.empty() ? layout.statistics() : scenario.outputs.size();
  if (saved.has("places_shown")) {
    for (const Settings& place : saved["places_shown"].items())
      scenario.places_shown.push_back(place.whole(0, count - 1));
    if (scenario.places_shown.size() != count) saved.fail("its outputs and their places disagree");
  }
  for (const Settings& pair : saved.has("without_variance") ? saved["without_variance"].items()
                                                            : std::vector<Settings>()) {
    const std::vector<Settings> parts = pair.items();
    if (parts.size() != 2) pair.fail("expected two values");
    scenario.without_variance.emplace(parts[0].whole(), parts[1].whole());
  }
  scenario.is_graded = saved.flag("graded", false);
  if (scenario.is_graded && !std::has_single_bit(scenario.block))
    saved.fail("its blocks have no grades");
  if (saved.has("absent")) {
    scenario.absent.resize(count);
    for (const Settings& output : saved["absent"].items())
      scenario.absent[output.whole(0, count - 1)] = 1;
  }
  if (saved.has("nulls")) scenario.nulls = saved_truths(saved["nulls"]);
  if (saved.has("domain_sizes")) scenario.domain_sizes = saved_truths(saved["domain_sizes"]);
  if ((!scenario.nulls.empty() && scenario.nulls.size() != count) ||
      scenario.domain_sizes.size() > count)
    saved.fail("its outputs and their nulls or sizes disagree");
  const auto is_unknown = [&](std::size_t output) { return output >= layout.statistics(); };
  if ((scenario.truths.empty() ? layout.statistics() : scenario.truths.size()) != count ||
      (!scenario.foreknown.empty() && scenario.foreknown.size() != count) ||
      count % layout.procedures != 0 || std::ranges::any_of(scenario.outputs, is_unknown))
    saved.fail("its outputs and truths disagree");
}

bool needs_absent_variance(const Measurement& m, const Outline::Scenario& scenario,
                           const MeasureLayout& layout, const FurtherTally& further) {
  using enum MeasureDescription::Variances;
  const auto lacks = [&](std::size_t estimator) {
    const std::size_t cell = m.statistic * layout.estimators() + estimator;
    return scenario.without_variance.contains({m.statistic, estimator}) ||
           (!further.variances.empty() && further.variances[cell].limits_alone > 0);
  };
  if (!m.estimator || !(lacks(*m.estimator) || (layout.reference && lacks(*layout.reference))))
    return false;
  const MeasureDescription* const described = find_method(measure_descriptions(), m.measure);
  return described != nullptr && (described->variances == kOwnAndReference ||
                                  (described->variances == kOwn && lacks(*m.estimator)));
}

constexpr std::array<std::pair<const char*, bool MeasureLayout::Further::*>, 5> kFurtherNames = {
    {{"forms", &MeasureLayout::Further::forms},
     {"tests", &MeasureLayout::Further::tests},
     {"mae", &MeasureLayout::Further::mae},
     {"variance_mae", &MeasureLayout::Further::variance_mae},
     {"domain_means", &MeasureLayout::Further::domain_means}}};

MeasureLayout saved_layout(const Settings& saved) {
  MeasureLayout layout;
  layout.truths = saved_truths(saved["truths"]);
  for (const Settings& flag : saved["reports_events"].items())
    layout.reports_events.push_back(flag.flag());
  const auto estimator = [&](const Settings& number) {
    if (number.whole() >= layout.estimators()) number.fail("no such estimator");
    return number.whole();
  };
  if (saved.has("reference")) layout.reference = estimator(saved["reference"]);
  if (saved.has("split")) {
    layout.split = {estimator(saved["split"]["estimator"]),
                    static_cast<Event>(saved["split"]["event"].whole(1, 2))};
  }
  layout.calibrated = saved["calibrated"].flag();
  layout.exact = saved["exact"].flag();
  layout.truth_varies = saved.flag("truth_varies", false);
  layout.controlled = saved.flag("controlled", false);
  if (saved.has("sample_measures")) layout.sample_measures = saved["sample_measures"].texts();
  if (saved.has("own_replicates")) {
    for (const Settings& count : saved["own_replicates"].items())
      layout.own_replicates.push_back(count.json().is_null() ? UINT64_MAX : count.whole(2));
    if (layout.own_replicates.size() != layout.estimators()) saved.fail("its parts disagree");
  }
  for (const auto& [name, flag] : kFurtherNames)
    layout.further.*flag = saved.has("further") && saved["further"].flag(name, false);
  layout.test_level = saved.number("test_level", 0);
  if (saved.has("procedure_count")) layout.procedures = saved["procedure_count"].whole(1);
  if (layout.statistics() % layout.procedures != 0) saved.fail("its procedures are unequal");
  return layout;
}

}  // namespace

std::string describe_scenario(std::size_t index, const std::vector<std::string>& swept,
                              const std::vector<std::string>& values) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < swept.size(); ++i) {
    if (!values[i].empty()) parts.push_back(swept[i] + " = " + values[i]);
  }
  return fmt::format("scenario {}{}", index + 1, parts.empty() ? "" : " (" + join(parts) + ")");
}

std::string Outline::describe(std::size_t scenario) const {
  return describe_scenario(scenario, swept, scenarios[scenario].settings);
}

MeasureLayout Outline::layout_of(std::size_t scenario) const {
  MeasureLayout own = layout;
  if (!scenarios[scenario].truths.empty()) own.truths = scenarios[scenario].truths;
  if (scenarios[scenario].fixed_truths) own.truth_varies = false;
  own.foreknown = scenarios[scenario].foreknown;
  own.absent = scenarios[scenario].absent;
  own.nulls = scenarios[scenario].nulls;
  return own;
}

std::size_t Outline::output_of(std::size_t scenario, std::size_t own) const {
  return scenarios[scenario].outputs.empty() ? own : scenarios[scenario].outputs[own];
}

std::vector<std::size_t> Outline::outputs_shown(std::size_t scenario) const {
  const Scenario& own = scenarios[scenario];
  std::vector<std::size_t> shown(own.outputs.empty() ? layout.statistics() : own.outputs.size());
  for (std::size_t i = 0; i < shown.size(); ++i)
    shown[own.places_shown.empty() ? i : own.places_shown[i]] = i;
  std::erase_if(shown, [&](std::size_t i) { return !own.absent.empty() && own.absent[i] != 0; });
  return shown;
}

std::vector<Measurement> Outline::measures(std::size_t scenario, const Tally& tally) const {
  std::vector<Measurement> measurements = measure(tally, layout_of(scenario));
  const Scenario& own = scenarios[scenario];
  if (!own.places_shown.empty()) {
    std::ranges::stable_sort(measurements, {}, [&](const Measurement& m) {
      return std::pair(m.subset, own.places_shown[m.statistic]);
    });
  }
  for (Measurement& m : measurements) {
    if (needs_absent_variance(m, own, layout, tally.subsets.front().further)) {
      m.value = m.mcse = m.saving = NAN;
      m.cautions = 0;
      m.replicates = 0;
      m.is_void = true;
    }
    m.statistic = output_of(scenario, m.statistic);
  }
  return measurements;
}

std::vector<Measurement> Outline::domain_means(std::size_t scenario, const Tally& tally,
                                               const std::vector<Measurement>& measurements) const {
  if (!layout.further.domain_means) return {};
  std::map<std::size_t, std::size_t> own_number;
  for (const std::size_t own : outputs_shown(scenario)) own_number[output_of(scenario, own)] = own;
  std::map<std::pair<std::size_t, std::vector<std::string>>, std::size_t> group_of;
  std::vector<std::vector<Measurement>> groups;
  for (const Measurement& m : measurements) {
    if (domains[m.statistic].empty()) continue;
    const auto [group, is_new] =
        group_of.try_emplace({m.subset, labels_over_domains(m.statistic)}, groups.size());
    if (is_new) groups.emplace_back();
    groups[group->second].emplace_back(m).statistic = own_number.at(m.statistic);
  }
  std::vector<Measurement> means;
  for (const std::vector<Measurement>& group : groups) {
    for (Measurement& m : mean_over_domains(tally.subsets[group[0].subset], layout, group)) {
      m.statistic = output_of(scenario, m.statistic);
      means.push_back(std::move(m));
    }
  }
  return means;
}

std::vector<std::string> Outline::labels_over_domains(std::size_t output) const {
  std::vector<std::string> labels;
  for (const OutputColumn& column : kOutputColumns) {
    if ((this->*column.labels).empty()) continue;
    labels.push_back(column.labels == &Outline::domains ? "" : (this->*column.labels)[output]);
  }
  return labels;
}

std::vector<std::string> Outline::output_columns() const {
  std::vector<std::string> names;
  for (const OutputColumn& column : kOutputColumns) {
    if (!(this->*column.labels).empty()) names.emplace_back(column.name);
  }
  return names;
}

std::vector<std::string> Outline::output_labels(std::size_t output) const {
  std::vector<std::string> labels;
  for (const OutputColumn& column : kOutputColumns) {
    if (!(this->*column.labels).empty()) labels.push_back((this->*column.labels)[output]);
  }
  return labels;
}

std::string Outline::describe_output(std::size_t output) const {
  std::vector<std::string> parts;
  for (const OutputColumn& column : kOutputColumns) {
    const std::vector<std::string>& labels = this->*column.labels;
    if (!labels.empty() && !labels[output].empty())
      parts.push_back(fmt::format("{} {}", column.name, labels[output]));
  }
  return join(parts);
}

bool Outline::is_named_by(const Precision& target, std::size_t output) const {
  return (target.statistic.empty() || target.statistic == statistics[output]) &&
         std::ranges::all_of(kOutputColumns, [&](const OutputColumn& column) {
           const std::vector<std::string>& labels = this->*column.labels;
           const auto wanted = target.labels.find(std::string(column.name));
           return labels.empty() || wanted == target.labels.end() ||
                  wanted->second == labels[output];
         });
}

Json Outline::to_json() const {
  Json saved = Json::object();
  saved["identity"] = identity;
  saved["study"] = study;
  saved["inputs"] = inputs;
  saved["swept"] = swept;
  for (const OutputColumn& column : kOutputColumns) {
    if (!(this->*column.labels).empty())
      saved[fmt::format("{}s", column.name)] = this->*column.labels;
  }
  saved["estimators"] = estimators;
  saved["warnings"] = warnings;
  if (!map.is_null()) saved["map"] = map;
  if (!first_answers.is_null()) saved["first_answers"] = first_answers;
  saved["truths"] = layout.truths;
  saved["reports_events"] = layout.reports_events;
  saved["calibrated"] = layout.calibrated;
  saved["exact"] = layout.exact;
  if (layout.truth_varies) saved["truth_varies"] = true;
  if (layout.controlled) saved["controlled"] = true;
  if (!layout.sample_measures.empty()) saved["sample_measures"] = layout.sample_measures;
  for (const std::uint64_t count : layout.own_replicates)
    saved["own_replicates"].push_back(count == UINT64_MAX ? Json() : Json(count));
  for (const auto& [name, flag] : kFurtherNames) {
    if (layout.further.*flag) saved["further"][name] = true;
  }
  if (layout.further.tests) saved["test_level"] = layout.test_level;
  if (layout.procedures > 1) saved["procedure_count"] = layout.procedures;
  if (layout.reference) saved["reference"] = *layout.reference;
  if (layout.split)
    saved["split"] = {{"estimator", layout.split->estimator}, {"event", int{layout.split->event}}};
  if (precision) {
    saved["precision"] = {{"measure", precision->measure},
                          {"se", precision->se},
                          {"least", precision->least},
                          {"statistic", precision->statistic},
                          {"estimator", precision->estimator}};
    for (const auto& [column, label] : precision->labels)
      saved["precision"]["labels"][column] = label;
  }
  for (const Scenario& scenario : scenarios) {
    saved["scenarios"].push_back({{"settings", scenario.settings},
                                  {"replicates", scenario.replicates},
                                  {"block", scenario.block},
                                  {"expected_size", scenario.expected_size}});
    if (!scenario.outputs.empty()) saved["scenarios"].back()["outputs"] = scenario.outputs;
    for (const auto& [is_linear, for_squares, for_fourth_powers] : scenario.foreknown)
      saved["scenarios"].back()["foreknown"].push_back({is_linear, for_squares, for_fourth_powers});
    if (!scenario.places_shown.empty())
      saved["scenarios"].back()["places_shown"] = scenario.places_shown;
    for (const auto& [output, estimator] : scenario.without_variance)
      saved["scenarios"].back()["without_variance"].push_back({output, estimator});
    if (scenario.is_graded) saved["scenarios"].back()["graded"] = true;
    for (std::size_t output = 0; output < scenario.absent.size(); ++output) {
      if (scenario.absent[output] != 0) saved["scenarios"].back()["absent"].push_back(output);
    }
    if (!scenario.nulls.empty()) saved["scenarios"].back()["nulls"] = scenario.nulls;
    if (!scenario.domain_sizes.empty())
      saved["scenarios"].back()["domain_sizes"] = scenario.domain_sizes;
    if (scenario.fixed_truths) saved["scenarios"].back()["fixed_truths"] = true;
    if (!scenario.truths.empty()) saved["scenarios"].back()["truths"] = scenario.truths;
  }
  return saved;
}

Outline Outline::from_json(const Settings& saved) {
  Outline outline;
  outline.identity = saved["identity"].text();
  outline.study = saved["study"].json();
  outline.inputs = saved["inputs"].json();
  outline.swept = saved["swept"].texts();
  outline.estimators = saved["estimators"].texts();
  outline.warnings = saved["warnings"].texts();
  if (saved.has("map")) outline.map = saved["map"].json();
  if (saved.has("first_answers")) outline.first_answers = saved["first_answers"].json();
  outline.layout = saved_layout(saved);
  for (const OutputColumn& column : kOutputColumns) {
    const std::string key = fmt::format("{}s", column.name);
    if (!saved.has(key)) continue;
    outline.*column.labels = saved[key].texts();
    if ((outline.*column.labels).size() != outline.layout.statistics())
      saved[key].fail("wrong number of labels");
  }
  if (saved.has("precision")) {
    const Settings target = saved["precision"];
    outline.precision = {target["measure"].text(), target["se"].number(),
                         target["least"].whole(1, kMostReplicates), target["statistic"].text(),
                         target["estimator"].text()};
    for (const std::string& column :
         target.has("labels") ? target["labels"].keys() : std::vector<std::string>())
      outline.precision->labels[column] = target["labels"][column].text();
  }
  for (const Settings& scenario : saved["scenarios"].items()) {
    outline.scenarios.push_back(
        {scenario["settings"].texts(), scenario["replicates"].whole(1, kMostReplicates),
         scenario["block"].whole(1, 1 << 20), scenario["expected_size"].number()});
    if (outline.scenarios.back().settings.size() != outline.swept.size())
      scenario.fail("wrong number of settings");
    read_own_outputs(scenario, outline.layout, outline.scenarios.back());
  }
  if (!outline.study.is_object() || outline.statistics.size() != outline.layout.statistics() ||
      outline.estimators.size() != outline.layout.estimators()) {
    saved.fail("its parts disagree");
  }
  return outline;
}

}  // namespace jackpot
