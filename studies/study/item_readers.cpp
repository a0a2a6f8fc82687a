// Statistics can read imputed values. Anything else that names an item would read its true ones.

#include <algorithm>

#include "studies/study/items.hpp"
#include "studies/study/mentions.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {
namespace {

/// Warns of each column of `population` that is made from an item, directly or through other
/// columns, and is among the columns that the study reads (`read`).
void warn_of_columns_from_items(const Settings& population, const std::vector<std::string>& read,
                                const std::vector<std::string>& items, Warnings& warnings) {
  if (!population.has("columns")) return;
  std::vector<std::string> sources = items;
  for (const std::string& column : population["columns"].keys()) {
    const Settings formula = population["columns"][column];
    const std::vector<std::string> inputs =
        names_read(find_mentions(ValueType::formula(), formula));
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
  using enum ValueType::Reads;
  if (!study.has("response") || !study["response"].has("items")) return;
  const std::vector<std::string> items = study["response"]["items"].keys();
  std::vector<Mention> mentions =
      find_mentions(study_type(), study,
                    {"design", "designs", "calibration", "procedures", "statistics", "estimators"});
  std::erase_if(mentions,
                [](const Mention& own) { return own.reads == kTruth || own.reads == kParameter; });
  for (const Mention& mention : mentions) {
    const std::vector<std::string> names = names_read({&mention, 1});
    const auto item = std::ranges::find_first_of(names, items);
    if (mention.reads != kFrame || item == names.end()) continue;
    mention.setting.fail(
        "it would read the true values of {}, which some respondents leave blank. Only a "
        "statistic's formula can read imputed values. If the frame does know them, copy the "
        "column in population.columns",
        *item);
  }
  const std::vector<std::string> read = names_read(mentions);
  if (study.has("population"))
    warn_of_columns_from_items(study["population"], read, items, warnings);
  if (!study.has("populations")) return;
  for (const std::string& label : study["populations"].keys())
    warn_of_columns_from_items(study["populations"][label], read, items, warnings);
}

}  // namespace jackpot
