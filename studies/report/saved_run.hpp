#pragma once

#include <nlohmann/json.hpp>

#include "studies/report/document.hpp"
#include "studies/report/result_set.hpp"

namespace jackpot {

/// A finished run, as its manifest.json and results.csv give it.
class SavedRun {
 public:
  /// Why a folder with a manifest has no results to report, or "" if it has.
  static std::string obstacle(const std::filesystem::path& folder);

  explicit SavedRun(const std::filesystem::path& folder);

  Settings manifest() const { return {manifest_, manifest_file_}; }
  const ResultSet& results() const { return results_; }
  const ReportLayout& layout() const { return layout_; }
  bool exact() const { return manifest()["exact"].flag(); }
  /// The intervals' level, in percent.
  double nominal_coverage() const { return 100 * manifest()["study"]["confidence"].number(); }
  /// "1,000,000 replicates", or "all 120 samples".
  std::string size_text() const;

  /// The label of an entry's value along a dimension; with `named`, a setting reads "n = 20".
  std::string label(const ResultSet& set, const ResultSet::Entry& entry, std::size_t dimension,
                    bool named) const;
  std::vector<std::string> labels(const ResultSet& set, const ResultSet::Entry& entry,
                                  const ResultSet::Key& dimensions, bool named) const;

 private:
  std::string manifest_file_;
  Json manifest_;
  ResultSet results_;
  ReportLayout layout_;
};

// The parts of a run's report.
void add_result_tables(Document& document, const SavedRun& run);
void add_estimate_table(Document& document, const SavedRun& run);
/// The plots' names start with `prefix`.
void add_result_plots(Document& document, const SavedRun& run, const std::string& prefix);
void add_ranking(Document& document, const SavedRun& run);
void add_failures(Document& document, const SavedRun& run);
void add_provenance(Document& document, const SavedRun& run);

}  // namespace jackpot
