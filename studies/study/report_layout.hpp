#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/base/settings.hpp"

namespace jackpot {

/// A column of results.csv that says which result a row is: a swept setting, event, procedure,
/// statistic, domain, term, estimator or measure.
struct Dimension {
  std::string name;
  /// In the study's order. The estimator "" stands for the point estimate.
  std::vector<std::string> values;

  bool is_swept() const;
  bool is_numeric() const;
};

/// A study's `report` key, with its defaults: see docs/study-file.md.
struct ReportLayout {
  /// Refuses a name that is not among the dimensions or their values.
  ReportLayout(const Settings& study, const std::vector<Dimension>& dimensions);

  std::vector<std::string> measures;
  /// Whether a procedure is a function, and the study leaves the measures to the report. They are
  /// then those of the estimates, and those of their variances have a table of their own.
  bool compares_rivals = false;
  /// The dimensions down and across a table, outermost first. A dimension that is in neither list
  /// makes a table for each of its values.
  std::vector<std::string> rows;
  std::vector<std::string> columns;
  bool show_mcse = false;

  /// The measures to plot.
  std::vector<std::string> plots;
  /// The dimension along the plots' x axis.
  std::string x;
  /// Whether the study chose `x`. If not, a statistic with domains is plotted along its domains.
  bool x_is_given = false;

  std::string label(const std::string& dimension) const;
  std::string label(const std::string& dimension, const std::string& value) const;
  /// Negative for a measure in the statistic's own units, which has no fixed decimals.
  int decimals(const std::string& measure) const;

 private:
  void arrange(const Settings& report, const std::vector<Dimension>& dimensions);

  std::map<std::string, std::string> labels_;
  std::map<std::string, int> decimals_;
};

/// A measure's heading, where the study gives none.
std::string measure_label(const std::string& measure);
bool is_percentage(const std::string& measure);

}  // namespace jackpot
