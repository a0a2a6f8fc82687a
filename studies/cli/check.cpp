#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "studies/cli/commands.hpp"
#include "studies/engine/pace.hpp"
#include "studies/engine/progress.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/output/results.hpp"
#include "studies/run/audit.hpp"
#include "studies/run/failure_causes.hpp"
#include "studies/scripts/replay.hpp"
#include "studies/study/dimensions.hpp"
#include "studies/study/study.hpp"

namespace jackpot {
namespace {

constexpr std::uint64_t kTrialReplicates = 128;

/// Tallies the first kTrialReplicates replicates, or as many batches of them as `seconds` allow.
Tally try_replicates(const Scenario& scenario, const MeasureLayout& layout,
                     std::uint64_t replicates, double seconds, Simulator& simulator) {
  const std::uint64_t wanted = std::min(kTrialReplicates, replicates);
  const std::uint64_t lanes = scenario.plan.lanes;
  const Stopwatch clock;
  Tally tally = simulator.tally(scenario, layout, 0, std::min(lanes, wanted));
  for (std::uint64_t done = lanes; done < wanted && clock.seconds() < seconds; done += lanes)
    tally.merge(simulator.tally(scenario, layout, done, std::min(lanes, wanted - done)));
  return tally;
}

/// The counts of the estimate that failed in the largest share of its trial replicates.
struct WorstFailure {
  std::uint64_t failed = 0;
  std::uint64_t tried = 1;

  void add(const Tally& tally) {
    for (const PointTally& point : tally.subsets.front().points) {
      if (point.failures.count() * tried > failed * tally.replicates())
        *this = {point.failures.count(), tally.replicates()};
    }
  }

  std::string verdict() const {
    if (failed == 0) return "is valid";
    return fmt::format("{}, but a statistic gave no estimate in {} of {} trial replicates",
                       failed < tried ? "is valid" : "can be run", failed, tried);
  }
};

/// The table of true values, for each population and choice of the parameters. It shows only the
/// first few values of each statistic.
std::string truths_text(const Outline& outline) {
  constexpr std::size_t kMostShown = 12;
  const auto universe_cells = [&](const TextTable::Row& cells) {
    TextTable::Row kept;
    for (std::size_t c = 0; c < cells.size(); ++c) {
      if (outline.swept[c] != "design" && is_compared(outline.swept[c], outline.study))
        kept.push_back(cells[c]);
    }
    return kept;
  };
  TextTable table{universe_cells(outline.swept)};
  std::ranges::copy(outline.output_columns(), std::back_inserter(table.header));
  table.header.emplace_back(outline.layout.truth_varies ? "true value in replicate 1"
                                                        : "true value");

  std::set<TextTable::Row> universes;
  std::map<std::string, std::size_t> seen;
  std::size_t hidden = 0;
  for (std::size_t s = 0; s < outline.scenarios.size(); ++s) {
    const TextTable::Row universe = universe_cells(outline.scenarios[s].settings);
    if (!universes.insert(universe).second) continue;
    const std::vector<double> truths = outline.layout_of(s).truths;
    for (const std::size_t i : outline.outputs_shown(s)) {
      const std::size_t output = outline.output_of(s, i);
      if (++seen[outline.statistics[output]] > kMostShown) {
        ++hidden;
        continue;
      }
      TextTable::Row& row = table.rows.emplace_back(universe);
      std::ranges::move(outline.output_labels(output), std::back_inserter(row));
      row.push_back(std::isnan(truths[i]) ? "NA" : fmt::format("{:.10g}", truths[i]));
    }
  }
  return table.to_terminal() + (hidden > 0 ? fmt::format("and {} more\n", hidden) : "");
}

}  // namespace

int check_command(const Arguments& arguments) {
  Study study(arguments.study);
  Outline outline = study.outline();
  {
    // So many failures without a success are hopeless in a run too.
    constexpr std::uint64_t kTries = 100;
    const Replay calls;
    audit_functions(study, outline, {.tries = kTries});
    for (const FailedCall& call : calls.failures()) outline.warnings.push_back(call.describe());
  }
  print_warnings(outline.warnings);

  TextTable scenarios{{"scenario"}};
  scenarios.header.insert(scenarios.header.end(), outline.swept.begin(), outline.swept.end());
  scenarios.header.insert(
      scenarios.header.end(),
      {"sample size", outline.precision ? "most replicates" : "replicates", "time on one thread"});

  Simulator simulator;
  FailureCauses causes(outline);
  WorstFailure worst;
  double seconds = 0;
  double largest = 0;
  double together = 0;
  Index fewest_rows = study.population().rows();
  Index most_rows = 0;
  for (std::size_t s = 0; s < outline.scenarios.size(); ++s) {
    const Outline::Scenario& planned = outline.scenarios[s];
    const std::shared_ptr<const Scenario> scenario = study.scenario(s);
    const double budget = std::min(0.02, 1.0 / outline.scenarios.size());
    const double own = Pace(*scenario, outline.layout_of(s), planned.replicates, budget, simulator)
                           .cost(0, planned.replicates);
    Rehearsal without_calls;
    const Tally trial =
        try_replicates(*scenario, outline.layout_of(s), planned.replicates, 25 * budget, simulator);
    worst.add(trial);
    causes.explain_estimates(s, *scenario, trial);
    causes.list_estimators(s, trial);
    seconds += own;
    fewest_rows = std::min(fewest_rows, scenario->universe->population.rows());
    most_rows = std::max(most_rows, scenario->universe->population.rows());
    largest = std::max<double>(largest, scenario->bytes);
    together += scenario->bytes;
    TextTable::Row& row = scenarios.rows.emplace_back(1, std::to_string(s + 1));
    row.insert(row.end(), planned.settings.begin(), planned.settings.end());
    row.insert(row.end(), {fmt::format("{:.6g}", planned.expected_size),
                           std::to_string(planned.replicates), format_duration(own)});
  }

  print_warnings(judge_functions());

  const int threads = arguments.run.threads;
  const double bytes =
      std::min(together, Study::kCachedBytes + largest) + 1.0 * threads * simulator.bytes_held();
  print_warnings(causes.warnings());
  fmt::print("{} {}. The population has {} rows.\n\n{}\n{}\n", arguments.study.name(),
             worst.verdict(),
             fewest_rows == most_rows ? std::to_string(most_rows)
                                      : fmt::format("{} to {}", fewest_rows, most_rows),
             truths_text(outline), scenarios.to_terminal());
  fmt::print(
      "Expected time on {} thread(s): {}. Expected memory, beside the population: {:.0f} MiB.\n",
      threads, format_duration(seconds / threads), std::ceil(bytes / (1 << 20)));
  return 0;
}

}  // namespace jackpot
