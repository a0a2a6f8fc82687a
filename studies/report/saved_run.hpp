#pragma once

#include <memory>
#include <nlohmann/json.hpp>
#include <optional>

#include "studies/report/document.hpp"
#include "studies/report/result_set.hpp"

namespace jackpot {

/// A run as its manifest.json and results.csv give it or, if it has not finished, its checkpoint.
class SavedRun {
 public:
  /// Why a run's folder has no results to report, or "" if it has.
  static std::string obstacle(const std::filesystem::path& folder);

  explicit SavedRun(const std::filesystem::path& folder);

  Settings manifest() const { return {*manifest_, manifest_file_}; }
  const ResultSet& results() const { return results_; }
  /// For one of parts(): the rows of `domain-means`, which results() leaves out. It may have none.
  const ResultSet& domain_means() const { return domain_means_; }
  const ReportLayout& layout() const { return layout_; }
  bool exact() const { return manifest()["exact"].flag(); }
  bool is_partial() const { return manifest()["status"].text() != "complete"; }
  /// Whether some population is drawn afresh in each replicate.
  bool redraws() const;
  /// The intervals' level, in percent.
  double nominal_coverage() const { return 100 * manifest()["study"]["confidence"].number(); }
  /// "1,000,000 replicates", or "all 120 samples".
  std::string size_text() const;

  /// What a table or plot must say if it shows values with these cautions.
  std::vector<std::string> notes(Cautions cautions) const;

  /// The run split by statistic: first one part for all the statistics without domains or terms, if
  /// there are any, and then a part for each other statistic.
  std::vector<SavedRun> parts() const;
  /// For one of parts(): the dimension of its domains or, failing that, its terms. Empty if it has
  /// neither.
  std::optional<std::size_t> domains() const;
  /// For one of parts(): by scenario, from 1, and domain, the expected number of sampled rows.
  /// Empty for terms, and for a run that did not record them.
  std::map<std::pair<std::uint64_t, std::string>, double> domain_sizes() const;
  /// Whether it has several procedures, designs, populations or values of a parameter.
  bool compares() const;

  /// The label of an entry's value along a dimension; with `named`, a setting reads "n = 20".
  std::string label(const ResultSet& set, const ResultSet::Entry& entry, std::size_t dimension,
                    bool named) const;
  std::vector<std::string> labels(const ResultSet& set, const ResultSet::Entry& entry,
                                  const ResultSet::Key& dimensions, bool named) const;

 private:
  struct Contents;

  static Contents read(const std::filesystem::path& folder);
  explicit SavedRun(Contents contents);
  SavedRun(const SavedRun& whole, ResultSet part, ResultSet means);

  std::string manifest_file_;
  std::shared_ptr<const Json> manifest_;
  ResultSet results_;
  ResultSet domain_means_;
  ReportLayout layout_;
};

// The sections of a run's report. Those of results take one of its parts().
void add_result_tables(Document& document, const SavedRun& run);
void add_estimate_table(Document& document, const SavedRun& run);
/// The plots' names start with `prefix`.
void add_result_plots(Document& document, const SavedRun& run, const std::string& prefix);
void add_ranking(Document& document, const SavedRun& run);
void add_failures(Document& document, const SavedRun& run);
void add_provenance(Document& document, const SavedRun& run);

}  // namespace jackpot
