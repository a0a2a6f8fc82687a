#include <algorithm>
#include <cmath>
#include <numbers>

#include "studies/report/saved_run.hpp"

namespace jackpot {
namespace {

/// An estimator's distance from the ideal, averaged over the scenarios.
struct Standing {
  std::string estimator;
  double distance = 0;
  /// The SEs, over the number of scenarios, summed for each design. Scenarios that differ only in
  /// their response share samples; different designs are independent.
  std::map<ResultSet::Key, double> errors = {};
  /// How far noise alone may raise the distance: E|e| = SE sqrt(2 / pi) for a value at the ideal.
  double inflation = 0;
};

std::string lead(const Standing& ahead, const Standing& behind) {
  if (std::isnan(behind.distance)) return "";
  const double gap = behind.distance - ahead.distance;
  if (gap <= 1e-9 * std::max(1.0, behind.distance)) return "tie";
  // The SE of a difference is at most the sum of the two, however the estimators are correlated.
  double variance = 0;
  for (const auto& [design, se] : ahead.errors) {
    if (behind.errors.contains(design)) variance += std::pow(se + behind.errors.at(design), 2);
  }
  return gap > 2 * std::sqrt(variance) + behind.inflation ? "clear" : "within noise";
}

/// Best first, from one statistic's entries of one measure.
std::vector<Standing> standings(const SavedRun& run, const ResultSet& set,
                                const ResultSet::Entries& entries, double ideal) {
  ResultSet::Key settings;
  ResultSet::Key design;
  for (std::size_t d = 0; set.dimensions[d].is_swept(); ++d) {
    settings.push_back(d);
    if (!set.dimensions[d].name.starts_with("response")) design.push_back(d);
  }
  // A scenario in which no estimator has the measure, such as a census, says nothing.
  ResultSet::Entries telling;
  for (const auto& [key, scenario] : group_by(entries, settings)) {
    if (std::ranges::any_of(scenario, [](const auto* entry) { return !std::isnan(entry->value); }))
      telling.insert(telling.end(), scenario.begin(), scenario.end());
  }
  const std::size_t estimator = set.find("estimator");
  std::vector<Standing> ranked;
  for (const auto& [key, own] : group_by(telling, {estimator})) {
    Standing standing{run.label(set, *own[0], estimator, false)};
    for (const auto& [design_key, alike] : group_by(own, design)) {
      for (const ResultSet::Entry* entry : alike) {
        const double distance = std::abs(entry->value - ideal);
        standing.distance += distance / own.size();
        standing.errors[design_key] += entry->mcse / own.size();
        if (distance < 3 * entry->mcse)
          standing.inflation += entry->mcse * std::sqrt(2 / std::numbers::pi) / own.size();
      }
    }
    ranked.push_back(std::move(standing));
  }
  std::ranges::stable_sort(ranked, {}, [](const Standing& standing) {
    return std::isnan(standing.distance) ? HUGE_VAL : standing.distance;
  });
  return ranked;
}

void add_criterion(Document::Table& table, const std::string& name,
                   const std::vector<Standing>& ranked) {
  for (const char* part : {"Estimator", "%", "Lead"}) table.columns.push_back({name, part});
  for (std::size_t r = 0; r < table.rows.size(); ++r) {
    std::vector<Document::Cell>& cells = table.rows[r].cells;
    if (r < ranked.size()) {
      cells.push_back({ranked[r].estimator});
      cells.push_back(number_cell(ranked[r].distance, 2));
      cells.push_back({r + 1 < ranked.size() ? lead(ranked[r], ranked[r + 1]) : ""});
    }
    cells.resize(table.columns.size());
  }
}

}  // namespace

void add_ranking(Document& document, const SavedRun& run) {
  ResultSet set = run.results().only({"rb", "rrmse", "coverage"});
  if (const std::size_t event = set.find("event"); event < set.dimensions.size()) {
    std::erase_if(set.entries,
                  [&](const auto& entry) { return set.value_of(entry, event) != "all"; });
  }
  const std::vector<std::string> names = {
      "Absolute RB", "RRMSE", fmt::format("Coverage's distance from {:g}", run.nominal_coverage())};
  const std::size_t statistic = set.find("statistic");
  const std::size_t scenarios = run.manifest()["scenarios"].json().size();
  for (const auto& [key, entries] : group_by(set.all(), {statistic})) {
    Document::Table table{fmt::format("Estimators from best to worst: {}{}",
                                      run.label(set, *entries[0], statistic, false),
                                      scenarios > 1 ? ", averaged over the scenarios" : ""),
                          {"Rank"}};
    for (std::size_t r = 0; r + 1 < set.dimensions[set.find("estimator")].values.size(); ++r)
      table.rows.push_back({{std::to_string(r + 1)}, {}});
    for (const auto& [measure, own] : group_by(entries, {set.find("measure")})) {
      const double ideal = measure[0] == 2 ? run.nominal_coverage() : 0;
      add_criterion(table, names[measure[0]], standings(run, set, own, ideal));
    }
    table.note = run.exact() ? "Exact. A lead is over the next estimator."
                             : "A lead over the next estimator is clear if it passes a cautious "
                               "bound of two Monte-Carlo standard errors. More replicates may "
                               "settle one that is within noise.";
    document.add(std::move(table));
  }
}

}  // namespace jackpot
