#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "studies/output/spread.hpp"
#include "studies/report/paired_lead.hpp"
#include "studies/report/saved_run.hpp"
#include "studies/study/dimensions.hpp"

namespace jackpot {
namespace {

/// An estimator's distance from the ideal, averaged over the cases: the scenarios and domains.
struct Standing {
  std::string estimator;
  double distance = 0;
  /// For each design, the sum of its cases' SEs, divided by the number of all cases. Within a
  /// design SEs are added, since domains share samples, and so may scenarios that differ only in
  /// their response, population or parameters. Different designs are independent.
  std::map<ResultSet::Key, double> errors = {};
  /// How far noise alone may raise the distance: E|e| = SE sqrt(2 / pi) for a value at the ideal.
  double inflation = 0;
  Cautions cautions = 0;
  /// Whether it has a value in all the cases that count, and none with a caution.
  bool ranked = true;
  double replicates = 0;
  /// Its entry in each case.
  ResultSet::Entries entries = {};
};

/// The verdict on the lead of one estimator over the next; "" if the next is not ranked.
std::string lead(const Standing& ahead, const Standing& behind, double ideal) {
  if (!behind.ranked) return "";
  const double gap = behind.distance - ahead.distance;
  if (gap <= 1e-9 * std::max(1.0, behind.distance)) return "tie";
  if (leads_in_pairs(ahead.entries, behind.entries, ideal)) return "clear";
  // The SE of a difference is at most the sum of the two, however the estimators are correlated.
  double variance = 0;
  for (const auto& [design, se] : ahead.errors) {
    if (behind.errors.contains(design)) variance += std::pow(se + behind.errors.at(design), 2);
  }
  return gap > 2 * std::sqrt(variance) + behind.inflation ? "clear" : "within noise";
}

/// The entries of the scenarios and domains that can tell the estimators apart, and their number.
/// One in which no estimator has the measure, such as a census, says nothing. Nor does one in which
/// all have a caution, and it is left out if there are others.
std::pair<ResultSet::Entries, std::size_t> telling_cases(const ResultSet& set,
                                                         const ResultSet::Entries& entries,
                                                         const ResultSet::Key& rivals) {
  ResultSet::Key apart(set.find("estimator"));
  std::iota(apart.begin(), apart.end(), 0);
  std::erase(apart, rivals.front());
  std::pair<ResultSet::Entries, std::size_t> sound;
  std::pair<ResultSet::Entries, std::size_t> marked;
  for (auto [key, own] : group_by(entries, apart)) {
    std::erase_if(own, [](const auto* entry) { return std::isnan(entry->value); });
    if (own.empty()) continue;
    auto& [chosen, cases] = std::ranges::all_of(own, &ResultSet::Entry::cautions) ? marked : sound;
    chosen.insert(chosen.end(), own.begin(), own.end());
    ++cases;
  }
  return sound.second > 0 ? sound : marked;
}

/// Best first, from one statistic's entries of one measure. The dimensions `rivals` tell apart what
/// is ranked.
std::vector<Standing> standings(const SavedRun& run, const ResultSet& set,
                                const ResultSet::Entries& entries, const ResultSet::Key& rivals,
                                double ideal) {
  ResultSet::Key design;
  for (std::size_t d = 0; set.dimensions[d].is_swept(); ++d) {
    const std::string& name = set.dimensions[d].name;
    const Json& study = run.manifest()["study"].json();
    const bool is_of_further_sample =
        study.value("samples", Json()).contains(name.substr(0, name.find('.')));
    if (name == "design" ||
        !(name.starts_with("response") || is_of_further_sample || is_compared(name, study)))
      design.push_back(d);
  }
  const auto [telling, cases] = telling_cases(set, entries, rivals);
  std::vector<Standing> ranked;
  for (const auto& [key, own] : group_by(telling, rivals)) {
    Standing standing{join(run.labels(set, *own[0], rivals, false), ": ")};
    for (const auto& [design_key, alike] : group_by(own, design)) {
      for (const ResultSet::Entry* entry : alike) {
        const double distance = std::abs(entry->value - ideal);
        standing.replicates += entry->replicates;
        standing.cautions |= entry->cautions;
        standing.distance += distance / own.size();
        standing.errors[design_key] += entry->mcse / own.size();
        if (distance < 3 * entry->mcse)
          standing.inflation += entry->mcse * std::sqrt(2 / std::numbers::pi) / own.size();
      }
    }
    standing.ranked = standing.cautions == 0 && own.size() == cases;
    standing.entries = own;
    ranked.push_back(std::move(standing));
  }
  std::ranges::stable_sort(ranked, {}, [](const Standing& standing) {
    // Estimators that are not ranked come last, and among them those with more replicates first.
    return std::tuple(!standing.ranked, standing.ranked ? 0 : -standing.replicates,
                      standing.distance);
  });
  return ranked;
}

void add_criterion(Document::Table& table, const std::string& name,
                   const std::vector<Standing>& ranked, double ideal) {
  for (const char* part : {"Estimator", "%", "Lead"}) table.columns.push_back({name, part});
  for (std::size_t r = 0; r < table.rows.size(); ++r) {
    std::vector<Document::Cell>& cells = table.rows[r].cells;
    if (r < ranked.size()) {
      cells.push_back({ranked[r].estimator});
      cells.push_back(number_cell(ranked[r].distance, 2));
      cells.back().text += caution_marks(ranked[r].cautions);
      cells.push_back({!ranked[r].ranked       ? "not ranked"
                       : r + 1 < ranked.size() ? lead(ranked[r], ranked[r + 1], ideal)
                                               : ""});
    }
    cells.resize(table.columns.size());
  }
}

/// Whether some procedure has just one estimator, and so no rival but other procedures'.
bool has_lone_estimator(const ResultSet& set) {
  return std::ranges::any_of(group_by(set.all(), {set.find("procedure")}), [&](const auto& own) {
    return group_by(own.second, {set.find("estimator")}).size() == 1;
  });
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
  ResultSet::Key apart = {set.find("statistic")};
  ResultSet::Key rivals = {set.find("estimator")};
  if (set.varies("procedure")) {
    const bool together = run.layout().compares_rivals && has_lone_estimator(set);
    if (together) rivals.insert(rivals.begin(), set.find("procedure"));
    if (!together) apart.push_back(set.find("procedure"));
  }
  std::vector<std::string> averaged;
  if (run.manifest()["scenarios"].json().size() > 1) averaged.emplace_back("scenarios");
  if (const std::optional<std::size_t> domains = run.domains())
    averaged.push_back(set.dimensions[*domains].name + "s");
  for (const auto& [key, entries] : group_by(set.all(), apart)) {
    Document::Table table{
        fmt::format("Estimators from best to worst: {}{}{}",
                    join(run.labels(set, *entries[0], apart, false)),
                    averaged.empty() ? "" : ", averaged over the ", join(averaged, " and ")),
        {"Rank"}};
    for (std::size_t r = group_by(entries, rivals).size(); table.rows.size() < r;)
      table.rows.push_back({{std::to_string(table.rows.size() + 1)}, {}});
    Cautions cautions = 0;
    for (const auto& [measure, own] : group_by(entries, {set.find("measure")})) {
      const double ideal = measure[0] == 2 ? run.nominal_coverage() : 0;
      add_criterion(table, names[measure[0]], standings(run, set, own, rivals, ideal), ideal);
      for (const ResultSet::Entry* entry : own) cautions |= entry->cautions;
    }
    std::vector<std::string> notes = run.notes(cautions);
    const bool paired = std::ranges::any_of(
        entries, [](const auto* entry) { return entry->error_parts != nullptr; });
    notes.push_back(
        run.exact()
            ? "Exact. A lead is over the next estimator."
            : fmt::format(
                  "A lead over the next estimator is clear if it passes {}. More replicates may "
                  "settle one that is within noise.",
                  paired ? "two Monte-Carlo standard errors of their difference in the same samples"
                         : "a cautious bound of two Monte-Carlo standard errors"));
    if (cautions != 0) {
      notes.emplace_back(
          "An estimator with a marked or missing value is not ranked. A case in which all are "
          "marked is left out of the averages, if there are others.");
    }
    table.note = join(notes, " ");
    document.add(std::move(table));
  }
}

}  // namespace jackpot
