#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "studies/study/outline.hpp"
#include "studies/study/scenario.hpp"

namespace jackpot {

/// A study file and what the command line changes in it.
struct StudyRequest {
  std::filesystem::path file;
  std::optional<std::uint64_t> replicates = {};
  std::optional<std::uint64_t> seed = {};
  /// Searched for the population before the folder that JACKPOT_DATA names.
  std::filesystem::path data_folder = {};
  bool exact = false;

  /// The file as messages name it: a shipped study without the folder it is installed in.
  std::string name() const;
};

/// Reads the file, checks its top-level keys, and fills in the defaults and the overrides.
Json read_study_file(const StudyRequest& request);

/// Where the population's file is sought, in order.
std::vector<std::filesystem::path> population_folders(const StudyRequest& request);

/// The columns that the study reads in any scenario, sorted.
std::vector<std::string> columns_in_use(const Settings& study);

/// Every name that some settings might read as a column or a parameter, whatever their keys mean.
std::vector<std::string> names_in(const Json& settings);

/// For each estimator, the number of first replicates on which it runs, or UINT64_MAX. Empty if all
/// run on every replicate, as they do if `exact`.
std::vector<std::uint64_t> read_own_replicates(const Settings& study, bool exact);

IntervalRule read_interval_rule(const Settings& study);

/// Sets the outline's precision target, and its layout's reference, split, controlled and
/// own_replicates. The outline must already have its labels and layout.reports_events.
void read_measure_settings(const Settings& study, Outline& outline);

/// Refuses a `report` key that the finished run could not follow.
void check_report_settings(const Settings& study, const Outline& outline);

}  // namespace jackpot
