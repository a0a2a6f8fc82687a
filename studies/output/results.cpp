#include "studies/output/results.hpp"

#include <cmath>
#include <set>

#include "core/base/files.hpp"
#include "core/base/warnings.hpp"
#include "core/measures/measures.hpp"
#include "studies/caller/caller.hpp"

namespace jackpot {
namespace {

std::set<std::string>& printed_warnings() {
  thread_local std::set<std::string> printed;
  return printed;
}

}  // namespace

TextTable results_table(const RunState& state) {
  const Outline& outline = state.outline;
  TextTable table{{"scenario"}};
  table.header.insert(table.header.end(), outline.swept.begin(), outline.swept.end());
  if (outline.layout.split) table.header.emplace_back("event");
  std::ranges::copy(outline.output_columns(), std::back_inserter(table.header));
  table.header.insert(table.header.end(), {"estimator", "measure", "value", "mcse", "replicates"});
  if (outline.layout.controlled) table.header.emplace_back("saving");

  for (std::size_t s = 0; s < state.scenarios.size(); ++s) {
    if (state.scenarios[s].done.replicates() == 0) continue;
    const std::vector<std::string>& settings = outline.scenarios[s].settings;
    const Tally tally = state.scenarios[s].done.total();
    std::vector<Measurement> measurements = outline.measures(s, tally);
    const std::size_t of_outputs = measurements.size();
    for (Measurement& mean : outline.domain_means(s, tally, measurements))
      measurements.push_back(std::move(mean));
    for (std::size_t i = 0; i < measurements.size(); ++i) {
      const Measurement& m = measurements[i];
      TextTable::Row& row = table.rows.emplace_back(1, std::to_string(s + 1));
      row.insert(row.end(), settings.begin(), settings.end());
      if (outline.layout.split) row.emplace_back(kSubsetNames[m.subset]);
      std::ranges::move(i < of_outputs ? outline.output_labels(m.statistic)
                                       : outline.labels_over_domains(m.statistic),
                        std::back_inserter(row));
      row.insert(row.end(),
                 {m.estimator ? outline.estimators[*m.estimator] : "", m.measure,
                  full_precision(m.value), full_precision(m.mcse), std::to_string(m.replicates)});
      if (outline.layout.controlled)
        row.push_back(std::isinf(m.saving) ? "Inf" : full_precision(m.saving));
    }
  }
  return table;
}

void write_outputs(const std::filesystem::path& folder, const RunState& state,
                   const InvocationRecord& record) {
  if (state.shard.count == 1 && state.is_complete())
    write_file(folder / "results.csv", results_table(state).to_csv());
  if (!state.outline.map.is_null())
    write_file(folder / "map.json",
               state.outline.map.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n");
  write_file(folder / "manifest.json",
             manifest(state, record).dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
}

std::string stopped_message(const RunState& state, const std::filesystem::path& folder) {
  return fmt::format("Stopped with {} replicates saved in {}. Run the same command to continue.",
                     state.replicates_done(), folder.string());
}

void print_stranded_warnings() {
  std::vector<std::string> warnings = take_stranded_warnings();
  std::erase_if(warnings,
                [](const std::string& warning) { return printed_warnings().contains(warning); });
  print_warnings(warnings);
}

void print_warnings(const std::vector<std::string>& warnings) {
  printed_warnings().insert(warnings.begin(), warnings.end());
  constexpr std::size_t kShown = 12;
  for (std::size_t i = 0; i < std::min(warnings.size(), kShown); ++i) print_warning(warnings[i]);
  if (warnings.size() > kShown)
    print_warning(
        fmt::format("and {} more, which a run lists in manifest.json", warnings.size() - kShown));
}

}  // namespace jackpot
