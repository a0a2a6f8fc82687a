// Statistics can read imputed values. Anything else that names an item would read its true ones.

#include <algorithm>
#include <nlohmann/json.hpp>

#include "studies/study/items.hpp"
#include "studies/study/study_file.hpp"

namespace jackpot {
namespace {

/// Calls visit(setting, name) for each name in the texts below `setting` that may be a column's.
template <class Visit>
void each_name_in(const Settings& setting, const Visit& visit) {
  static const std::vector<std::string> kWords = {"method",   "function", "to",       "allocation",
                                                  "if_fewer", "family",   "interval", "target"};
  if (setting.is_text()) {
    for (const std::string& name : names_in(setting.json())) visit(setting, name);
  } else if (setting.is_list()) {
    for (const Settings& item : setting.items()) each_name_in(item, visit);
  } else if (setting.is_object()) {
    const bool imputes = setting.has("method") && setting.json()["method"] == "imputation";
    for (const std::string& key : setting.keys()) {
      if (imputes && (key == "variable" || key == "model")) continue;
      if (std::ranges::count(kWords, key) == 0 || !setting[key].is_text())
        each_name_in(setting[key], visit);
    }
  }
}

/// Every setting that reads the frame as it is.
template <class Visit>
void each_name_in_frame_readers(const Settings& study, const Visit& visit) {
  for (const char* key : {"design", "designs", "calibration", "procedures"}) {
    if (study.has(key)) each_name_in(study[key], visit);
  }
  for (const auto& [list, key] :
       {std::pair("statistics", "by"), {"estimators", "columns"}, {"estimators", "coordinates"}}) {
    for (const std::string& label : study[list].keys()) {
      const Settings entry = study[list][label];
      if (entry.is_object() && entry.has(key)) each_name_in(entry[key], visit);
    }
  }
}

void warn_of_columns_from_items(const Settings& study, const Settings& population,
                                const std::vector<std::string>& items, Warnings& warnings) {
  if (!population.has("columns")) return;
  std::vector<std::string> read;
  const auto note = [&](const Settings&, const std::string& name) { read.push_back(name); };
  each_name_in_frame_readers(study, note);
  for (const std::string& label : study["statistics"].keys())
    each_name_in(study["statistics"][label], note);
  std::vector<std::string> sources = items;
  for (const std::string& column : population["columns"].keys()) {
    const Settings formula = population["columns"][column];
    const std::vector<std::string> inputs = names_in(formula.json());
    const auto source = std::ranges::find_first_of(inputs, sources);
    if (source == inputs.end() || std::ranges::count(items, column) > 0) continue;
    sources.push_back(column);
    if (std::ranges::count(read, column) == 0) continue;
    warnings.add(fmt::format(
        "{}: it is made from the true values of {}, and counts as always observed. To use "
        "imputed values, write its formula in the statistic",
        formula.place(), *source));
  }
}

}  // namespace

void check_readers_of_items(const Settings& study, Warnings& warnings) {
  if (!study.has("response") || !study["response"].has("items")) return;
  const std::vector<std::string> items = study["response"]["items"].keys();
  each_name_in_frame_readers(study, [&](const Settings& setting, const std::string& name) {
    if (std::ranges::count(items, name) == 0) return;
    setting.fail(
        "it would read the true values of {}, which some respondents leave blank. Only a "
        "statistic's formula can read imputed values. If the frame does know them, copy the "
        "column in population.columns",
        name);
  });
  if (study.has("population"))
    warn_of_columns_from_items(study, study["population"], items, warnings);
  if (!study.has("populations")) return;
  for (const std::string& label : study["populations"].keys())
    warn_of_columns_from_items(study, study["populations"][label], items, warnings);
}

}  // namespace jackpot
