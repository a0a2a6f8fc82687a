#pragma once

// More sections of a run's report, and what they share. `part` is one of SavedRun::parts(), and the
// plots' names start with `prefix`.

#include "studies/report/saved_run.hpp"

namespace jackpot {

/// Compares the procedures, designs, populations or parameters by MSE.
void add_mse_comparison(Document& document, const SavedRun& part, const std::string& prefix);

/// How each of these measures spreads over the domains.
void add_domain_summary(Document& document, const SavedRun& part,
                        const std::vector<std::string>& measures);

/// The means over the domains: those of `domain-means`, or else the same without their errors.
void add_domain_means(Document& document, const SavedRun& part);

/// What control variates saved.
void add_savings(Document& document, const SavedRun& run);

/// A run's measures of imbalance and spread, which add_design_measures() lays out as tables.
ResultSet design_measures_of(const SavedRun& run);
void add_design_measures(Document& document, const SavedRun& run, ResultSet set);

/// One sample on its frame, from the folder's map.json.
void add_sample_map(Document& document, const SavedRun& run, const std::filesystem::path& file,
                    const std::string& prefix);

/// Box plots and intervals, from the folder's replicates.csv.
void add_replicate_plots(Document& document, const SavedRun& run,
                         const std::filesystem::path& folder, const std::string& prefix);

/// Lays `set` out in tables: the dimensions named in `rows` go down, those in `columns` across, and
/// each combination of the rest has a table. Each caption starts with `subject`.
void add_pivot_tables(Document& document, const SavedRun& part, ResultSet set,
                      const std::vector<std::string>& rows, const std::vector<std::string>& columns,
                      const std::string& subject);

void add_measure_plots(Document& document, const SavedRun& part, const std::string& measure,
                       const std::string& prefix);

/// The swept settings of one of the manifest's scenarios, as in "n = 20, rho = 0.5"; "" if none.
std::string settings_text(const ReportLayout& layout, const Settings& scenario);

}  // namespace jackpot
