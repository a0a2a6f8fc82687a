#include "studies/study/study_file.hpp"

#include <algorithm>
#include <cstdlib>

#include "core/estimators/own_replicates.hpp"
#include "core/measures/measures.hpp"
#include "core/population/categories.hpp"
#include "core/statistics/compiler.hpp"
#include "core/statistics/intervals/limits.hpp"
#include "studies/input/json_file.hpp"
#include "studies/study/dimensions.hpp"
#include "studies/study/locations.hpp"
#include "studies/study/mentions.hpp"
#include "studies/study/report_layout.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {
namespace {

void check_labels(const Settings& labelled) {
  const std::vector<std::string> labels = labelled.keys();
  if (labels.size() > kMostLabels)
    labelled.fail("has {} entries; the limit is {}", labels.size(), kMostLabels);
  if (std::ranges::count(labels, "") > 0) labelled.fail("a label cannot be empty");
}

std::size_t label_number(const Settings& setting, const std::vector<std::string>& labels) {
  return std::ranges::find(labels, setting.choice(labels)) - labels.begin();
}

bool names_an_output(const Precision& precision, const Outline& outline) {
  for (std::size_t output = 0; output < outline.statistics.size(); ++output) {
    if (outline.is_named_by(precision, output)) return true;
  }
  return false;
}

Precision read_precision(const Settings& study, const Outline& outline) {
  const Settings target = study["precision"];
  Precision precision;
  precision.se = target["se"].number();
  if (precision.se <= 0) target["se"].fail("must be above 0");
  precision.least = study["replicates"].whole();
  if (target.has("statistic"))
    precision.statistic = target["statistic"].choice(distinct_labels(outline.statistics));
  if (target.has("estimator")) precision.estimator = target["estimator"].choice(outline.estimators);

  for (const OutputColumn& column : kOutputColumns) {
    if (column.labels == &Outline::statistics || !target.has(column.name)) continue;
    const std::vector<std::string>& labels = outline.*column.labels;
    if (labels.empty()) target[column.name].fail("the study has none");
    precision.labels[std::string(column.name)] =
        target[column.name].choice(distinct_labels(labels));
  }

  // Not the counts, whose SE grows with the replicates.
  std::vector<std::string> names;
  for (const Measurement& m : measure(Tally::empty(outline.layout), outline.layout)) {
    const bool selected = precision.estimator.empty() ||
                          (m.estimator && outline.estimators[*m.estimator] == precision.estimator);
    if (selected && !m.measure.starts_with("failures") && std::ranges::count(names, m.measure) == 0)
      names.push_back(m.measure);
  }
  if (!names_an_output(precision, outline)) target.fail("no result has all of these labels");
  precision.measure = target["measure"].choice(names);
  return precision;
}

}  // namespace

double IntervalRule::critical_value(double psus_less_strata) const {
  const double degrees = degrees_of_freedom.value_or(std::max(1.0, psus_less_strata));
  return use_t ? student_quantile((1 + confidence) / 2, degrees)
               : normal_quantile_of((1 + confidence) / 2);
}

std::string StudyRequest::name() const {
  const std::string shipped = shipped_folder().string() + "/configs/papers/";
  return file.string().starts_with(shipped) ? file.string().substr(shipped.size()) : file.string();
}

Json read_study_file(const StudyRequest& request) {
  Json study = read_json_file(request.file);
  const Settings settings(study, request.name());
  if (settings.has("version") && settings["version"].whole(1) > 1) {
    settings["version"].fail(
        "this Jackpot reads study files of version 1; the file needs a later one");
  }
  settings.allow(study_type().keys());
  for (const auto& [one, several] :
       {std::pair("population", "populations"), {"design", "designs"}}) {
    if (!settings.has(several)) continue;
    if (settings.has(one))
      settings[several].fail("cannot stand beside \"{}\"; give that a label here", one);
    if (settings[several].keys().empty())
      settings[several].fail("needs at least one labelled {}", one);
    check_labels(settings[several]);
  }
  settings.text("title", "");
  settings.flag("control_variates", false);
  const Json defaults = {{"version", 1},
                         {"statistics", Json::object()},
                         {"estimators", Json::object()},
                         {"replicates", 10'000},
                         {"seed", 1},
                         {"confidence", 0.95},
                         {"interval", "normal"}};
  for (const auto& member : defaults.items()) {
    if (!study.contains(member.key())) study[member.key()] = member.value();
  }
  check_labels(settings["statistics"]);
  check_labels(settings["estimators"]);

  study["replicates"] = settings["replicates"].whole(2, kMostReplicates);
  study["seed"] = request.seed.value_or(settings["seed"].whole());
  if (settings.has("precision")) {
    settings["precision"].allow(precision_type().keys());
    const std::uint64_t most = settings["precision"]["max_replicates"].whole(2, kMostReplicates);
    study["precision"]["max_replicates"] = request.replicates.value_or(most);
  } else if (request.replicates) {
    study["replicates"] = *request.replicates;
  }
  return study;
}

std::vector<std::filesystem::path> population_folders(const StudyRequest& request) {
  std::vector<std::filesystem::path> folders = {
      request.file.has_parent_path() ? request.file.parent_path() : "."};
  if (!request.data_folder.empty()) folders.push_back(request.data_folder);
  const char* named = std::getenv("JACKPOT_DATA");
  if (named != nullptr && *named != 0) folders.emplace_back(named);
  folders.push_back(shipped_folder() / "data");
  folders.push_back(shipped_folder() / "configs/populations");
  return folders;
}

std::vector<std::string> columns_in_use(const Settings& study) {
  std::vector<std::string> columns;
  for (const Mention& mention : find_mentions(study_type(), study,
                                              {"design", "designs", "response", "calibration",
                                               "procedures", "statistics", "estimators"})) {
    if (mention.is_guess || mention.reads == ValueType::Reads::kParameter) continue;
    columns.insert(columns.end(), mention.names.begin(), mention.names.end());
  }
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

std::vector<std::string> names_in(const Json& settings) {
  std::vector<std::string> names;
  if (settings.is_string()) {
    // A model's two sides are formulas.
    std::string text = names.emplace_back(settings.get<std::string>());
    for (int attempt = 0; attempt < 2; ++attempt) {
      if (const std::optional<Expression> formula = try_parse(text)) {
        std::ranges::move(columns_in(*formula), std::back_inserter(names));
        break;
      }
      std::ranges::replace_if(
          text, [](char c) { return c == '~' || c == ':'; }, '+');
    }
  }
  if (!settings.is_structured()) return names;
  for (const auto& member : settings.items()) {
    if (settings.is_object()) names.push_back(member.key());
    std::ranges::move(names_in(member.value()), std::back_inserter(names));
  }
  return names;
}

IntervalRule read_interval_rule(const Settings& study) {
  IntervalRule rule;
  rule.confidence = study["confidence"].number();
  if (rule.confidence <= 0 || rule.confidence > 1 - 1e-12) {
    study["confidence"].fail("expected a fraction between 0 and 1, such as 0.95; found {}",
                             rule.confidence);
  }
  rule.use_t = study["interval"].choice({"normal", "t"}) == "t";
  if (study.has("degrees_of_freedom")) {
    const Settings degrees = study["degrees_of_freedom"];
    if (!rule.use_t) degrees.fail("needs \"interval\": \"t\"");
    if (degrees.number() < 1) degrees.fail("must be 1 or more");
    rule.degrees_of_freedom = degrees.number();
  }
  return rule;
}

std::vector<std::uint64_t> read_own_replicates(const Settings& study, bool exact) {
  std::vector<std::uint64_t> counts;
  for (const std::string& label : study["estimators"].keys())
    counts.push_back(own_replicates(study["estimators"][label]));
  // The first samples of an enumeration do not stand for the rest.
  if (exact || std::ranges::all_of(counts, [](auto count) { return count == UINT64_MAX; }))
    counts.clear();
  return counts;
}

void read_measure_settings(const Settings& study, Outline& outline) {
  MeasureLayout& layout = outline.layout;
  layout.controlled = !layout.exact && study.flag("control_variates", false);
  layout.own_replicates = read_own_replicates(study, layout.exact);
  if (study.has("reference"))
    layout.reference = label_number(study["reference"], outline.estimators);
  if (study.has("split")) {
    const Settings split = study["split"];
    split.allow(split_type().keys());
    const std::size_t estimator = label_number(split["estimator"], outline.estimators);
    if (!layout.reports_events[estimator]) {
      split["estimator"].fail(
          "\"{}\" has no events to split by; choose one that calibrates replicate weights",
          outline.estimators[estimator]);
    }
    const std::size_t bit = label_number(split["event"], {kEventNames.begin(), kEventNames.end()});
    layout.split = {estimator, static_cast<Event>(1 << bit)};
  }
  if (study.has("precision")) {
    const Precision precision = read_precision(study, outline);
    if (!layout.exact) outline.precision = precision;
  }
}

void check_report_settings(const Settings& study, const Outline& outline) {
  if (study.has("report")) const ReportLayout checked(study, result_dimensions(outline));
}

}  // namespace jackpot
