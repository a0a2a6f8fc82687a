#include <algorithm>
#include <cmath>

#include "core/measures/measures.hpp"
#include "studies/output/results.hpp"

namespace jackpot {
namespace {

struct SummaryColumn {
  std::string measure;
  std::string heading;
  /// A percentage with its SE; otherwise five significant digits.
  bool percent;
};

std::string summary_cell(const Measurement& m, bool percent, bool exact) {
  if (std::isnan(m.value)) return "NA";
  if (m.measure == "failures") return fmt::format("{:.0f}", m.value);
  if (!percent)
    return std::abs(m.value) >= 1e5 && std::abs(m.value) < 1e12 ? fmt::format("{:.0f}", m.value)
                                                                : fmt::format("{:.5g}", m.value);
  return exact ? fmt::format("{:.3f}", m.value) : fmt::format("{:.2f} ({:.2f})", m.value, m.mcse);
}

/// A row for each scenario and, if `by_estimator`, each estimator.
TextTable summary_table(const Outline& outline,
                        const std::vector<std::vector<Measurement>>& scenarios,
                        std::size_t statistic, bool by_estimator,
                        const std::vector<SummaryColumn>& columns) {
  TextTable table{outline.swept};
  if (outline.layout.split) table.header.emplace_back("event");
  if (by_estimator) table.header.emplace_back("estimator");
  if (!by_estimator) table.header.emplace_back(outline.layout.exact ? "samples" : "replicates");
  for (const SummaryColumn& column : columns) table.header.push_back(column.heading);

  for (std::size_t s = 0; s < scenarios.size(); ++s) {
    for (const Measurement& m : scenarios[s]) {
      const auto column = std::ranges::find(columns, m.measure, &SummaryColumn::measure);
      if (m.statistic != statistic || m.estimator.has_value() != by_estimator ||
          column == columns.end())
        continue;
      if (column == columns.begin()) {
        TextTable::Row& row = table.rows.emplace_back(outline.scenarios[s].settings);
        if (outline.layout.split) row.emplace_back(kSubsetNames[m.subset]);
        row.push_back(m.estimator ? outline.estimators[*m.estimator]
                                  : std::to_string(m.replicates));
      }
      table.rows.back().push_back(summary_cell(m, column->percent, outline.layout.exact));
    }
  }
  return table;
}

}  // namespace

std::string summary(const RunState& state) {
  // In the order that measure() gives them.
  const std::vector<SummaryColumn> point = {{"mean", "mean", false},
                                            {"estimate-rb", "bias %", true},
                                            {"variance", "variance", false},
                                            {"cv", "cv", false},
                                            {"sample-size", "sample size", false},
                                            {"failures", "failures", false}};
  const std::vector<SummaryColumn> variance = {{"rb", "RB %", true},
                                               {"rrmse", "RRMSE %", true},
                                               {"coverage", "coverage %", true},
                                               {"mean-se", "mean SE", false},
                                               {"failures", "failures", false}};
  const Outline& outline = state.outline;
  std::vector<std::vector<Measurement>> scenarios;
  scenarios.reserve(state.scenarios.size());
  for (const RunState::Scenario& scenario : state.scenarios)
    scenarios.push_back(measure(scenario.done.total(), outline.layout));

  std::string text;
  for (std::size_t i = 0; i < outline.statistics.size(); ++i) {
    text += fmt::format("{}: true value {:.7g}\n\n{}\n", outline.statistics[i],
                        outline.layout.truths[i],
                        summary_table(outline, scenarios, i, false, point).to_terminal());
    if (!outline.estimators.empty())
      text += summary_table(outline, scenarios, i, true, variance).to_terminal() + "\n";
  }
  return text + (outline.layout.exact ? "Exact, over all samples.\n"
                                      : "Monte-Carlo standard errors are in brackets.\n");
}

}  // namespace jackpot
