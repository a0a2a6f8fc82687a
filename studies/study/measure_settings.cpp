// The keys of a study file that say how its estimates are judged: the intervals, the reference
// estimator, the split by an event and the precision target.

#include <algorithm>
#include <cmath>

#include "core/estimators/own_replicates.hpp"
#include "core/measures/measures.hpp"
#include "core/statistics/intervals/limits.hpp"
#include "studies/scripts/procedure.hpp"
#include "studies/study/dimensions.hpp"
#include "studies/study/study_file.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {
namespace {

std::size_t label_number(const Settings& setting, const std::vector<std::string>& labels) {
  return std::ranges::find(labels, setting.choice(labels)) - labels.begin();
}

bool names_an_output(const Precision& precision, const Outline& outline) {
  for (std::size_t output = 0; output < outline.statistics.size(); ++output) {
    if (outline.is_named_by(precision, output)) return true;
  }
  return false;
}

MeasureLayout::Further read_further_measures(const Settings& study, const Outline& outline) {
  MeasureLayout::Further further;
  further.forms = !function_entries(study).empty();
  for (const std::string& label : study["statistics"].keys())
    further.tests |= study["statistics"][label].has("null");
  if (!study.has("measures")) return further;
  for (const Settings& item : study["measures"].items()) {
    const std::string name = item.choice(study_type().member("measures")->parts[0].words);
    further.mae |= name == "mae";
    further.variance_mae |= name == "mae" || name == "variance-mae";
    further.domain_means |= name == "domain-means";
    if (name == "domain-means" && outline.domains.empty()) item.fail("no statistic has \"by\"");
  }
  return further;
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

  // The measures that may be the target. Counts of failures may not: their SE grows with the
  // replicates.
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
  counts.resize(estimator_labels(study).size(), UINT64_MAX);
  // The first samples of an enumeration do not stand for the rest.
  if (exact || std::ranges::all_of(counts, [](auto count) { return count == UINT64_MAX; }))
    counts.clear();
  return counts;
}

void read_measure_settings(const Settings& study, Outline& outline) {
  MeasureLayout& layout = outline.layout;
  layout.controlled = !layout.exact && study.flag("control_variates", false);
  layout.own_replicates = read_own_replicates(study, layout.exact);
  layout.further = read_further_measures(study, outline);
  // 1 - 0.95 is not quite 0.05.
  layout.test_level = std::round((1 - study["confidence"].number()) * 1e14) / 1e14;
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

}  // namespace jackpot
