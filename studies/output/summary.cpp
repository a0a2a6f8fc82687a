#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>

#include "core/base/options/registry.hpp"
#include "core/measures/measures.hpp"
#include "studies/output/results.hpp"
#include "studies/output/spread.hpp"
#include "studies/study/dimensions.hpp"

namespace jackpot {
namespace {

/// A statistic with more domains has only their summary.
constexpr std::size_t kMostDomainsListed = 12;

struct SummaryColumn {
  /// The heading is the report's, with no capital unless it starts with an abbreviation. A measure
  /// that has no heading there goes by its name, and so does cv.
  explicit SummaryColumn(const std::string& name) : measure(name), heading(name) {
    const MeasureDescription* const described = find_method(measure_descriptions(), name);
    if (described == nullptr || described->heading.empty() || name == "cv") return;
    heading = described->heading;
    if (std::islower(heading[1]) != 0) heading[0] = static_cast<char>(std::tolower(heading[0]));
    percent = heading.ends_with('%');
  }

  /// Whether it is free of the domain's size and units, and so worth summing up over domains.
  bool is_relative() const { return percent || measure == "cv" || measure == "mse-ratio"; }

  std::string measure;
  std::string heading;
  /// A percentage is shown with its SE; any other value with five significant digits.
  bool percent = false;
};

using SummaryColumns = std::vector<SummaryColumn>;

std::string summary_number(double value, bool percent) {
  if (std::isnan(value)) return "NA";
  if (percent) return fmt::format("{:.2f}", value);
  return std::abs(value) >= 1e5 && std::abs(value) < 1e12 ? fmt::format("{:.0f}", value)
                                                          : fmt::format("{:.5g}", value);
}

/// The terminal's tables of one statistic.
class StatisticSummary {
 public:
  struct Result {
    std::size_t scenario;
    Measurement m;
  };

  StatisticSummary(const Outline& outline, const std::vector<Result>& results)
      : outline_(outline), results_(results), columns_(outline.output_columns()) {
    std::vector<std::string> domains;
    for (const auto& [scenario, m] : results) {
      if (m.measure != "true-value" || m.subset > 0) continue;
      domains.push_back(join(labels(m.statistic, true)));
      has_one_truth_ &= m.value == results[0].m.value;
    }
    domains_ = distinct_labels(domains).size();
  }

  std::string text(SummaryColumns point, const SummaryColumns& variance,
                   const std::vector<Result>& means) {
    const Measurement& truth = results_[0].m;
    std::string text = outline_.statistics[truth.statistic];
    const TextTable::Row within = choose(columns_, true);
    // A model's coefficients are all listed: they have no spread worth summing up.
    const bool terms_alone = within == TextTable::Row{"term"};
    if (domains_ > 1)
      text += fmt::format(": {} {}s", domains_, within.size() == 1 ? within[0] : "result");
    if (domains_ == 1 && has_one_truth_) {
      text += fmt::format(": true value {:.7g}", truth.value);
    } else {
      point.emplace(point.begin(), "true-value");
    }
    text += "\n\n";
    if (!means.empty()) text += means_text(means);
    std::vector<TextTable> tables;
    if (domains_ > 1 && !terms_alone)
      tables = {over_domains(point, false), over_domains(variance, true)};
    if (domains_ <= kMostDomainsListed || terms_alone)
      tables.insert(tables.end(),
                    {listed(results_, point, false), listed(results_, variance, true)});
    for (const TextTable& table : tables) {
      if (!table.rows.empty()) text += table.to_terminal() + "\n";
    }
    return text;
  }

  /// The cautions of all the values that text() has shown.
  Cautions cautions() const { return cautions_; }

 private:
  /// `all` has a cell for each output column. Returns those of the columns before `statistic` (the
  /// procedure) or, if `within`, after it (domain and term). It leaves out the columns in which
  /// this statistic has no label.
  TextTable::Row choose(const TextTable::Row& all, bool within) const {
    const TextTable::Row first = outline_.output_labels(results_[0].m.statistic);
    TextTable::Row chosen;
    for (std::size_t c = 0; c < all.size(); ++c) {
      if (columns_[c] != "statistic" && is_within_statistic(columns_[c]) == within &&
          !first[c].empty())
        chosen.push_back(all[c]);
    }
    return chosen;
  }
  TextTable::Row labels(std::size_t output, bool within) const {
    return choose(outline_.output_labels(output), within);
  }

  /// The cells that name a result's row; if `result` is null, their headings.
  TextTable::Row stub(const Result* result, bool with_domain, bool by_estimator) const {
    const bool heading = result == nullptr;
    TextTable::Row row = heading ? outline_.swept : outline_.scenarios[result->scenario].settings;
    if (outline_.layout.split) row.emplace_back(heading ? "event" : kSubsetNames[result->m.subset]);
    const TextTable::Row all = heading ? columns_ : outline_.output_labels(result->m.statistic);
    std::ranges::move(choose(all, false), std::back_inserter(row));
    if (with_domain) std::ranges::move(choose(all, true), std::back_inserter(row));
    if (by_estimator)
      row.push_back(heading ? "estimator" : outline_.estimators[result->m.estimator.value_or(0)]);
    return row;
  }

  std::string cell(const Measurement& m, bool percent) {
    cautions_ |= m.cautions;
    std::string text = summary_number(m.value, percent);
    if (percent && !std::isnan(m.value))
      text = outline_.layout.exact ? fmt::format("{:.3f}", m.value)
                                   : fmt::format("{} ({:.2f})", text, m.mcse);
    return m.cautions == 0 ? text : fmt::format("{} {}", text, caution_marks(m.cautions));
  }

  /// A column that no result has is left out.
  TextTable listed(const std::vector<Result>& results, SummaryColumns columns, bool by_estimator) {
    std::set<std::string_view> measures;
    for (const Result& result : results) {
      if (result.m.estimator.has_value() == by_estimator) measures.insert(result.m.measure);
    }
    std::erase_if(columns,
                  [&](const SummaryColumn& own) { return !measures.contains(own.measure); });
    TextTable table{stub(nullptr, true, by_estimator)};
    if (!by_estimator) table.header.emplace_back(outline_.layout.exact ? "samples" : "replicates");
    const std::size_t first = table.header.size();
    for (const SummaryColumn& column : columns) table.header.push_back(column.heading);
    const Result* last = nullptr;
    for (const Result& result : results) {
      const Measurement& m = result.m;
      const auto column = std::ranges::find(columns, m.measure, &SummaryColumn::measure);
      if (m.estimator.has_value() != by_estimator || column == columns.end()) continue;
      if (last == nullptr || last->scenario != result.scenario || last->m.subset != m.subset ||
          last->m.statistic != m.statistic || last->m.estimator != m.estimator) {
        table.rows.push_back(stub(&result, true, by_estimator));
        if (!by_estimator) table.rows.back().push_back(std::to_string(m.replicates));
        table.rows.back().resize(table.header.size());
      }
      last = &result;
      table.rows.back()[first + (column - columns.begin())] = cell(m, column->percent);
    }
    return table;
  }

  /// The tables of the means over domains, where the domain's cell says so.
  std::string means_text(const std::vector<Result>& means) {
    std::string text;
    for (const bool by_estimator : {false, true}) {
      const std::vector<std::string> names = {"absolute-rb", "mse", "rmse", "coverage", "width"};
      TextTable table = listed(means, {names.begin(), names.end()}, by_estimator);
      const std::size_t domain = table.find("domain");
      for (TextTable::Row& row : table.rows) row[domain] = "mean of all";
      if (!table.rows.empty()) text += table.to_terminal() + "\n";
    }
    return text;
  }

  TextTable over_domains(const SummaryColumns& columns, bool by_estimator) {
    TextTable table{stub(nullptr, false, by_estimator)};
    table.header.emplace_back("measure");
    table.header.insert(table.header.end(), {"min", "Q1", "median", "Q3", "max", "of which"});
    std::map<TextTable::Row, std::size_t> row_of;
    std::vector<std::pair<Spread, bool>> spreads;
    for (const Result& result : results_) {
      const auto column = std::ranges::find(columns, result.m.measure, &SummaryColumn::measure);
      if (result.m.estimator.has_value() != by_estimator || column == columns.end() ||
          !column->is_relative())
        continue;
      TextTable::Row row = stub(&result, false, by_estimator);
      row.push_back(column->heading);
      const auto [place, is_new] = row_of.try_emplace(row, spreads.size());
      if (is_new) {
        table.rows.push_back(std::move(row));
        spreads.emplace_back(Spread(), column->percent);
      }
      spreads[place->second].first.add(result.m.value, result.m.cautions);
    }
    for (std::size_t r = 0; r < spreads.size(); ++r) {
      const auto& [spread, percent] = spreads[r];
      for (const double value : spread.quartiles())
        table.rows[r].push_back(summary_number(value, percent));
      table.rows[r].push_back(spread.remarks());
      cautions_ |= spread.cautions();
    }
    return table;
  }

  const Outline& outline_;
  const std::vector<Result>& results_;
  std::vector<std::string> columns_;
  std::size_t domains_ = 0;
  bool has_one_truth_ = true;
  Cautions cautions_ = 0;
};

std::string savings_line(const std::map<std::string, std::vector<double>>& savings) {
  std::vector<std::string> parts;
  for (const char* measure : {"bias", "variance", "rb"}) {
    if (savings.contains(measure))
      parts.push_back(fmt::format("{} {}", measure, saving_text(savings.at(measure))));
  }
  return parts.empty() ? "No control variate applied.\n"
                       : fmt::format("Control variates multiply the replicates' worth: {}.\n",
                                     join(parts, "; "));
}

/// The columns for the point estimates.
SummaryColumns point_columns(const Outline& outline) {
  std::vector<std::string> names = {"mean", "estimate-rb", "variance", "cv"};
  const auto compared = [&](const std::string& column) {
    return is_compared(column, outline.study);
  };
  if (!outline.procedures.empty() || std::ranges::any_of(outline.swept, compared))
    names.emplace_back("rmse");
  names.emplace_back("mae");
  if (outline.layout.procedures > 1) names.emplace_back("mse-ratio");
  names.emplace_back("sample-size");
  constexpr std::size_t kMostOfDesign = 4;
  const std::vector<std::string>& of_design = outline.layout.sample_measures;
  for (std::size_t i = 0; i < std::min(of_design.size(), kMostOfDesign); ++i)
    names.push_back(of_design[i]);
  names.emplace_back("failures");
  return {names.begin(), names.end()};
}

}  // namespace

std::string summary(const RunState& state) {
  const std::vector<std::string> of_variances = {"rb",        "rrmse",   "coverage",
                                                 "rejection", "mean-se", "failures"};
  const SummaryColumns variance(of_variances.begin(), of_variances.end());
  const Outline& outline = state.outline;
  std::map<std::string, std::vector<StatisticSummary::Result>> results;
  decltype(results) means;
  std::map<std::string, std::vector<double>> savings;
  for (std::size_t s = 0; s < state.scenarios.size(); ++s) {
    const Tally tally = state.scenarios[s].done.total();
    std::vector<Measurement> measurements = outline.measures(s, tally);
    for (Measurement& m : outline.domain_means(s, tally, measurements))
      means[outline.statistics[m.statistic]].push_back({s, std::move(m)});
    for (Measurement& m : measurements) {
      if (!std::isnan(m.saving)) savings[m.measure].push_back(m.saving);
      results[outline.statistics[m.statistic]].push_back({s, std::move(m)});
    }
  }
  std::string text;
  Cautions cautions = 0;
  for (const std::string& label : distinct_labels(outline.statistics)) {
    if (!results.contains(label)) continue;
    StatisticSummary tables(outline, results[label]);
    text += tables.text(point_columns(outline), variance, means[label]);
    cautions |= tables.cautions();
  }
  for (const std::string& note : caution_notes(cautions)) text += note + "\n";
  if (outline.layout.truth_varies && !outline.estimators.empty())
    text += std::string(kRedrawnVarianceNote) + "\n";
  if (outline.layout.controlled) text += savings_line(savings);
  return text + (outline.layout.exact ? "Exact, over all samples.\n"
                                      : "Monte-Carlo standard errors are in brackets.\n");
}

}  // namespace jackpot
