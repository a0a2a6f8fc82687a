// What a run's manifest adds to its results: failures, warnings and where the results came from.

#include <algorithm>

#include "studies/engine/progress.hpp"
#include "studies/report/sections.hpp"
#include "studies/study/outline.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kMostFailuresShown = 60;

Document::Table::Row failure_row(const SavedRun& run, const Settings& failure,
                                 const std::vector<Settings>& scenarios) {
  const ReportLayout& layout = run.layout();
  const std::uint64_t number = failure["scenario"].whole(1, scenarios.size());
  const Settings& scenario = scenarios[number - 1];
  const std::string settings = settings_text(layout, scenario);
  std::vector<std::string> first;
  for (const Settings& replicate : failure["first_replicates"].items())
    first.push_back(std::to_string(replicate.whole()));
  std::vector<std::string> output;
  for (const OutputColumn& column : kOutputColumns) {
    const std::string label = failure.text(column.name, "");
    if (!label.empty()) output.push_back(layout.label(std::string(column.name), label));
  }
  const double count = failure["count"].number();
  return {{fmt::format("{}{}{}", number, settings.empty() ? "" : ": ", settings), join(output),
           layout.label("estimator", failure["estimator"].text())},
          {{failure["cause"].text()},
           {count_text(count), true},
           number_cell(100 * count / scenario["replicates"].number(), 2),
           {join(first)}}};
}

void add_negative_variances(Document& document, const SavedRun& run) {
  const ResultSet set = run.results().only({"negative"});
  const std::size_t estimator = set.find("estimator");
  std::vector<std::string> shares;
  for (const auto& [key, entries] : group_by(set.all(), {estimator})) {
    double most = 0;
    for (const ResultSet::Entry* entry : entries) most = std::fmax(most, entry->value);
    if (most > 0)
      shares.push_back(
          fmt::format("{}, up to {:.3g}%", run.label(set, *entries[0], estimator, false), most));
  }
  if (shares.empty()) return;
  document.add(Document::Paragraph{
      fmt::format("Some variance estimates were negative: {}.", join(shares, "; "))});
}

}  // namespace

void add_failures(Document& document, const SavedRun& run) {
  const std::vector<Settings> failures = run.manifest()["failures"].items();
  const std::vector<Settings> scenarios = run.manifest()["scenarios"].items();
  Document::Table table{"Replicates that gave no value",
                        {"Scenario", "Statistic", "Estimator"},
                        {{"Cause"}, {"Count"}, {"%"}, {"First replicates"}}};
  for (std::size_t f = 0; f < std::min(failures.size(), kMostFailuresShown); ++f)
    table.rows.push_back(failure_row(run, failures[f], scenarios));
  table.note = "Failed replicates are left out of the measures that need them, and never redrawn.";
  if (failures.size() > kMostFailuresShown)
    table.note +=
        fmt::format(" manifest.json lists {} more rows.", failures.size() - kMostFailuresShown);
  if (failures.empty()) {
    document.add(Document::Paragraph{"No replicate failed."});
  } else {
    document.add(std::move(table));
  }
  add_negative_variances(document, run);
  for (const Settings& warning : run.manifest()["warnings"].items())
    document.add(Document::Paragraph{fmt::format("Warning: {}", warning.text())});
}

void add_provenance(Document& document, const SavedRun& run) {
  const Settings manifest = run.manifest();
  Document::Table table{"Where these results came from", {"Item"}, {{"Value"}}};
  const auto add = [&](std::string item, std::string value) {
    table.rows.push_back({{std::move(item)}, {{std::move(value)}}});
  };
  add("Program", fmt::format("Jackpot {}", manifest["program_version"].text()));
  add("Scenarios",
      fmt::format("{}, with {}", manifest["scenarios"].json().size(), run.size_text()));
  add("Seed", std::to_string(manifest["seed"].whole()));
  for (const Settings& input : manifest["inputs"].items())
    add(fmt::format("SHA-256 of {}", input["file"].text()), input["sha256"].text());
  add("Identity of the study", manifest["identity"].text());
  if (manifest.has("machine")) {
    const Settings machine = manifest["machine"];
    add("Machine", join({machine["processor"].text(), machine["system"].text(),
                         machine["instruction_set"].text()}));
  }
  add("Running time", format_duration(manifest["timing"]["total_seconds"].number()));
  add("Written", manifest["timing"]["written"].text());
  document.add(std::move(table));
  document.add(Document::Listing{"The study, with its defaults filled in",
                                 manifest["study"].json().dump(2)});
}

}  // namespace jackpot
