#include <algorithm>
#include <cmath>

#include "studies/output/spread.hpp"
#include "studies/report/sections.hpp"

namespace jackpot {
namespace {

/// A longer table of domains is folded away.
constexpr std::size_t kMostDomainsUnfolded = 25;
/// More values of one statistic's domains would make a page that no browser opens at ease.
constexpr std::size_t kMostDomainValues = 50'000;

/// Lays entries out in tables: some dimensions down, some across, and a table for each of the rest.
class Pivot {
 public:
  Pivot(const SavedRun& run, ResultSet set, const std::vector<std::string>& rows,
        const std::vector<std::string>& columns)
      : run_(run),
        set_(std::move(set)),
        measure_(set_.find("measure")),
        rows_(shown(rows)),
        columns_(shown(columns)) {
    if (columns_.empty() && std::ranges::count(rows_, measure_) == 0) columns_ = {measure_};
  }

  void add_tables(Document& document, const std::string& subject) const {
    ResultSet::Key placed = rows_;
    placed.insert(placed.end(), columns_.begin(), columns_.end());
    // What is neither down nor across goes in the caption, unless it is only "the estimate".
    ResultSet::Key apart;
    for (std::size_t d = 0; d < set_.dimensions.size(); ++d) {
      if (std::ranges::count(placed, d) == 0) apart.push_back(d);
    }
    for (const auto& [key, entries] : group_by(set_.all(), apart)) {
      ResultSet::Key named = apart;
      std::erase_if(named, [&, first = entries[0]](std::size_t d) {
        return set_.value_of(*first, d).empty();
      });
      const std::string which = join(run_.labels(set_, *entries[0], named, true));
      document.add(
          table(which.empty() ? subject : fmt::format("{} ({})", subject, which), entries));
    }
  }

 private:
  /// Without the dimensions that have one value.
  ResultSet::Key shown(const std::vector<std::string>& names) const {
    const ResultSet::Key varying = set_.varying({});
    ResultSet::Key dimensions;
    for (const std::string& name : names) {
      if (std::ranges::count(varying, set_.find(name)) > 0) dimensions.push_back(set_.find(name));
    }
    return dimensions;
  }

  Document::Cell cell(const ResultSet::Entry& entry) const {
    const int decimals = run_.layout().decimals(set_.value_of(entry, measure_));
    Document::Cell cell = number_cell(entry.value, decimals);
    cell.stands_out = entry.leads;
    cell.text += caution_marks(entry.cautions);
    if (run_.exact() || std::isnan(entry.value)) return cell;
    const std::string se =
        decimals < 0 ? error_text(entry.mcse) : rounded_text(entry.mcse, decimals);
    if (run_.layout().show_mcse) cell.text += fmt::format(" ({})", se);
    cell.hint = fmt::format("Monte-Carlo SE {}", error_text(entry.mcse));
    return cell;
  }

  static std::string error_text(double se) {
    if (std::isnan(se)) return "NA";
    return se >= 10 && se < 1e12 ? fmt::format("{:.0f}", se) : fmt::format("{:.2g}", se);
  }

  std::string note(const ResultSet::Entries& entries) const {
    if (run_.exact()) return fmt::format("Exact, over {}.", run_.size_text());
    // Failures and a split leave some cells with fewer than the run has.
    std::vector<double> counts;
    for (const ResultSet::Entry* entry : entries) counts.push_back(entry->replicates);
    std::string basis = fmt::format("From {} replicates.", count_range_text(counts));
    if (run_.layout().show_mcse) return basis + " Monte-Carlo standard errors are in brackets.";
    std::vector<std::string> largest;
    for (const auto& [key, same] : group_by(entries, {measure_})) {
      double most = 0;
      for (const ResultSet::Entry* entry : same) most = std::fmax(most, entry->mcse);
      if (most == 0) continue;
      largest.push_back(
          fmt::format("{} ({})", error_text(most), run_.label(set_, *same[0], measure_, false)));
    }
    if (largest.empty()) return basis;
    return fmt::format("{} Monte-Carlo standard errors are at most {}.", basis, join(largest));
  }

  Document::Table table(std::string caption, const ResultSet::Entries& entries) const {
    Document::Table table{std::move(caption)};
    for (const std::size_t d : rows_)
      table.stub.push_back(run_.layout().label(set_.dimensions[d].name));
    std::map<ResultSet::Key, std::size_t> column_of;
    for (const auto& [key, column] : group_by(entries, columns_)) {
      column_of[key] = table.columns.size();
      table.columns.push_back(columns_.empty() ? Document::Table::Path{"Value"}
                                               : run_.labels(set_, *column[0], columns_, true));
    }
    for (const auto& [row_key, row] : group_by(entries, rows_)) {
      std::vector<Document::Cell> cells(table.columns.size());
      for (const auto& [key, one] : group_by(row, columns_)) cells[column_of[key]] = cell(*one[0]);
      table.rows.push_back({run_.labels(set_, *row[0], rows_, false), std::move(cells)});
    }
    Cautions cautions = 0;
    for (const ResultSet::Entry* entry : entries) cautions |= entry->cautions;
    std::vector<std::string> notes = run_.notes(cautions);
    notes.push_back(note(entries));
    if (std::ranges::any_of(entries, &ResultSet::Entry::leads))
      notes.emplace_back("Bold marks an MSE that is clearly the lowest of its group.");
    table.note = join(notes, " ");
    table.folded = run_.domains() && table.rows.size() > kMostDomainsUnfolded;
    return table;
  }

  const SavedRun& run_;
  ResultSet set_;
  std::size_t measure_;
  ResultSet::Key rows_;
  ResultSet::Key columns_;
};

}  // namespace

void add_pivot_tables(Document& document, const SavedRun& part, ResultSet set,
                      const std::vector<std::string>& rows, const std::vector<std::string>& columns,
                      const std::string& subject) {
  if (part.domains() && set.entries.size() > kMostDomainValues) {
    document.add(Document::Paragraph{
        fmt::format("{}: the {} values for single domains are in results.csv only.", subject,
                    count_text(set.entries.size()))});
    return;
  }
  Pivot(part, std::move(set), rows, columns).add_tables(document, subject);
}

void add_result_tables(Document& document, const SavedRun& run) {
  std::vector<std::string> rows = run.layout().rows;
  std::vector<std::string> columns = run.layout().columns;
  if (const std::optional<std::size_t> domains = run.domains()) {
    // Unless the study places them, the domains go down, with a table for each setting.
    const std::string& name = run.results().dimensions[*domains].name;
    if (std::ranges::count(rows, name) + std::ranges::count(columns, name) == 0) {
      rows = {name};
      columns = {"measure", "estimator"};
      if (run.layout().compares_rivals) rows.emplace_back("procedure");
    }
  }
  const std::string title = run.manifest()["study"].text("title", "");
  const bool of_rivals = run.layout().compares_rivals;
  const std::string usual = of_rivals ? "Rivals" : "Variance estimators";
  add_pivot_tables(document, run, run.results().only(run.layout().measures), rows, columns,
                   title.empty() ? usual : title);
  if (of_rivals)
    add_pivot_tables(document, run, run.results().only({"rb", "rrmse"}), rows, columns,
                     "Variance estimators");
}

void add_estimate_table(Document& document, const SavedRun& run) {
  // In the order of the main tables' rows, as far as they go.
  std::vector<std::string> rows = run.layout().rows;
  for (const Dimension& dimension : run.results().dimensions) {
    if (std::ranges::count(rows, dimension.name) == 0) rows.push_back(dimension.name);
  }
  std::erase(rows, "measure");
  if (const std::optional<std::size_t> domains = run.domains())
    rows = {run.results().dimensions[*domains].name};
  add_pivot_tables(document, run,
                   run.results().only({"true-value", "mean", "estimate-rb", "cv", "sample-size"}),
                   rows, {"measure"}, "Point estimates");
}

}  // namespace jackpot
