#include "studies/study/report_layout.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/base/options/registry.hpp"
#include "core/measures/measures.hpp"
#include "core/population/text/numbers.hpp"
#include "studies/scripts/procedure.hpp"
#include "studies/study/dimensions.hpp"
#include "studies/study/study_file.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {
namespace {

using Names = std::vector<std::string>;

/// The most columns of numbers that a default layout puts side by side.
constexpr std::size_t kMostDefaultColumns = 12;

struct MeasureStyle {
  std::string label;
  int decimals;
};

MeasureStyle style_of(const std::string& measure) {
  const MeasureDescription* const found = find_method(measure_descriptions(), measure);
  if (found != nullptr && !found->heading.empty()) return {found->heading, found->decimals};
  if (measure.starts_with("imbalance(")) return {"I" + measure.substr(1) + " %", 2};
  if (measure.starts_with("spread")) return {"S" + measure.substr(1), 3};
  return {measure, measure.starts_with("failures") ? 0 : -1};
}

const Names& values_of(const std::vector<Dimension>& dimensions, std::string_view name) {
  return std::ranges::find(dimensions, name, &Dimension::name)->values;
}

Names read_names(const Settings& list, const Names& valid) {
  Names names;
  for (const Settings& item : list.items()) {
    if (std::ranges::count(names, item.choice(valid)) > 0)
      item.fail("\"{}\" is already in the list", item.text());
    names.push_back(item.text());
  }
  return names;
}

/// The swept setting with the most values, numbers before words.
std::string default_x(const std::vector<Dimension>& dimensions) {
  const auto merit = [](const Dimension& d) {
    return std::tuple(d.is_swept() && d.values.size() > 1, d.is_numeric(), d.values.size());
  };
  const Dimension& best = *std::ranges::max_element(dimensions, {}, merit);
  return std::get<0>(merit(best)) ? best.name : "statistic";
}

std::map<std::string, std::string> read_labels(const Settings& given,
                                               const std::vector<Dimension>& dimensions) {
  std::map<std::string, std::string> labels;
  for (const std::string& key : given.keys()) {
    // Suggest the values of the dimension that the key starts with, or else the dimensions.
    Names valid;
    for (const Dimension& d : dimensions) {
      if (!key.starts_with(d.name + '=')) continue;
      for (const std::string& value : d.values)
        valid.push_back(fmt::format("{}={}", d.name, value));
    }
    if (valid.empty())
      std::ranges::transform(dimensions, std::back_inserter(valid), &Dimension::name);
    if (std::ranges::count(valid, key) == 0) {
      given.fail("unknown key \"{}\"; a key is a column, or column=value. {}", key,
                 suggestion(key, valid));
    }
    labels[key] = given[key].text();
  }
  return labels;
}

}  // namespace

bool Dimension::is_swept() const {
  return name != "event" && name != "estimator" && name != "measure" &&
         std::ranges::count(kOutputColumns, name, &OutputColumn::name) == 0;
}

bool Dimension::is_numeric() const {
  return std::ranges::none_of(
      values, [](const std::string& value) { return std::isnan(read_plain_number(value)); });
}

std::string measure_label(const std::string& measure) { return style_of(measure).label; }

bool is_percentage(const std::string& measure) { return style_of(measure).label.ends_with('%'); }

ReportLayout::ReportLayout(const Settings& study, const std::vector<Dimension>& dimensions) {
  static const Json kNothing = Json::object();
  const Settings report = study.has("report") ? study["report"] : Settings(kNothing, study.file());
  report.allow(report_type().keys());

  const Names& known = values_of(dimensions, "measure");
  const bool has_estimators = std::ranges::count(known, "rb") > 0;
  if (has_estimators) measures = {"rb", "rrmse", "coverage"};
  plots = has_estimators ? measures : Names{"estimate-rb", "cv"};
  compares_rivals = !function_entries(study).empty() && !report.has("measures");
  if (compares_rivals) measures = plots = {"bias", "rmse", "coverage"};
  for (const char* further : {"mae", "variance-mae", "rejection"}) measures.emplace_back(further);
  for (Names* names : {&measures, &plots})
    std::erase_if(*names,
                  [&](const std::string& name) { return std::ranges::count(known, name) == 0; });
  if (report.has("measures")) measures = read_names(report["measures"], known);
  if (report.has("plots")) plots = read_names(report["plots"], known);
  show_mcse = report.flag("mcse", false);
  arrange(report, dimensions);

  Names axes;
  for (const Dimension& d : dimensions) {
    if (d.name != "event" && d.name != "estimator" && d.name != "measure") axes.push_back(d.name);
  }
  x_is_given = report.has("x");
  x = x_is_given ? report["x"].choice(axes) : default_x(dimensions);
  if (report.has("labels")) labels_ = read_labels(report["labels"], dimensions);
  if (!report.has("digits")) return;
  const Settings digits = report["digits"];
  if (digits.is_object()) digits.allow(known);
  for (const std::string& measure : digits.is_object() ? digits.keys() : measures)
    decimals_[measure] = (digits.is_object() ? digits[measure] : digits).whole(0, 12);
}

void ReportLayout::arrange(const Settings& report, const std::vector<Dimension>& dimensions) {
  Names names;
  for (const Dimension& d : dimensions) {
    names.push_back(d.name);
    if ((d.is_swept() || d.name == "event" || d.name == "procedure") && d.values.size() > 1)
      rows.push_back(d.name);
  }
  const std::size_t estimators =
      (values_of(dimensions, "estimator").size() - 1) * (show_mcse ? 2 : 1);
  columns = {"measure", "estimator"};
  if (compares_rivals) rows.insert(rows.begin(), "statistic");
  if (!compares_rivals && (rows.empty() || estimators > kMostDefaultColumns)) {
    if (rows.empty()) rows.emplace_back("statistic");
    rows.emplace_back("estimator");
    columns = {"measure"};
  } else if (!compares_rivals && estimators * measures.size() > kMostDefaultColumns) {
    columns = {"estimator"};
  }

  if (report.has("rows")) rows = read_names(report["rows"], names);
  if (report.has("columns")) {
    columns = read_names(report["columns"], names);
    if (columns.empty()) report["columns"].fail("a table needs at least one");
  } else if (report.has("rows") && std::ranges::count(rows, "estimator") == 0 &&
             columns.back() != "estimator") {
    columns.emplace_back("estimator");
  }
  // A default gives way to what the study asks for.
  for (const std::string& name : names) {
    if (std::ranges::count(rows, name) == 0 || std::ranges::count(columns, name) == 0) continue;
    if (report.has("rows") && report.has("columns"))
      report["columns"].fail("\"{}\" is also in \"rows\"", name);
    std::erase(report.has("rows") ? columns : rows, name);
  }
}

std::string ReportLayout::label(const std::string& dimension) const {
  if (const auto found = labels_.find(dimension); found != labels_.end()) return found->second;
  std::string text = dimension;
  if (!Dimension{dimension, {}}.is_swept()) text[0] = static_cast<char>(std::toupper(text[0]));
  return text;
}

std::string ReportLayout::label(const std::string& dimension, const std::string& value) const {
  const auto found = labels_.find(fmt::format("{}={}", dimension, value));
  if (found != labels_.end()) return found->second;
  if (dimension == "estimator" && value.empty()) return "Estimate";
  return dimension == "measure" ? style_of(value).label : value;
}

int ReportLayout::decimals(const std::string& measure) const {
  const auto found = decimals_.find(measure);
  return found != decimals_.end() ? found->second : style_of(measure).decimals;
}

void check_report_settings(const Settings& study, const Outline& outline) {
  if (study.has("report")) const ReportLayout checked(study, result_dimensions(outline));
}

}  // namespace jackpot
