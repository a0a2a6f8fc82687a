#include "studies/run/script_errors.hpp"

#include <algorithm>
#include <set>

#include "core/base/files.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/output/text_table.hpp"
#include "studies/scripts/replay.hpp"
#include "studies/scripts/user_function.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kMostReplays = 25;
constexpr std::size_t kMostErrors = 100;

/// Up to kMostReplays replicates in which a script's function may have failed. Every result's first
/// failure is chosen before any result's second.
std::vector<std::uint64_t> suspect_replicates(const Outline& outline, std::size_t scenario,
                                              const Plan& plan, const SubsetTally& tally) {
  const auto is_function = [&](const char* section, const std::string& label) {
    return outline.study.at(section).value(label, Json()).contains("function");
  };
  std::vector<const FailureTally*> tallies;
  const std::size_t estimators = outline.estimators.size();
  for (std::size_t i = 0; i < tally.points.size(); ++i) {
    const bool is_users =
        is_function("statistics", outline.statistics[outline.output_of(scenario, i)]);
    if (is_users || !plan.is_built_in(i)) tallies.push_back(&tally.points[i].failures);
    for (std::size_t e = 0; e < estimators && plan.is_built_in(i); ++e) {
      if (is_users || is_function("estimators", outline.estimators[e]))
        tallies.push_back(&tally.variances[i * estimators + e].failures);
    }
  }
  // An error fails all of a table's results, so it shows best in those that seldom fail otherwise.
  std::ranges::stable_sort(tallies, {}, &FailureTally::count);
  std::set<std::uint64_t> replicates;
  for (std::size_t rank = 0; rank < FailureTally::kRemembered; ++rank) {
    for (const FailureTally* failures : tallies) {
      const std::uint64_t replicate = failures->causes.front().first[rank];
      if (replicate > 0 && replicates.size() < kMostReplays) replicates.insert(replicate);
    }
  }
  return {replicates.begin(), replicates.end()};
}

std::vector<FailedCall> failed_calls(const Scenario& scenario, std::uint64_t replicate,
                                     Simulator& simulator) {
  const Replay replay;
  simulator.simulate(scenario, replicate - 1, 1);
  return replay.failures();
}

/// Saves what the call received in its language's own form, and as CSV if the program has all the
/// columns. Returns the name of the latter, or else of the former.
std::string save_sample(const FailedCall& call, const std::filesystem::path& folder,
                        std::size_t number) {
  std::filesystem::create_directory(folder);
  const std::string stem = fmt::format("sample-{}", number);
  const std::vector<std::string> saved =
      call.function->save_input(call.request, std::filesystem::absolute(folder / stem).string());
  if (call.sample.empty())
    return saved.empty() ? "" : std::filesystem::path(saved[0]).filename().string();
  write_file(folder / (stem + ".csv"),
             TextTable{call.sample[0], {call.sample.begin() + 1, call.sample.end()}}.to_csv());
  return stem + ".csv";
}

}  // namespace

std::vector<std::string> keep_script_errors(Study& study, const RunState& state,
                                            const std::filesystem::path& folder) {
  const std::filesystem::path errors = folder / kScriptErrorsName;
  std::filesystem::remove_all(errors);
  TextTable list{{"scenario", "replicate", "function", "weights", "seed", "message", "sample"}};
  std::set<std::pair<std::string, std::string>> seen;
  std::vector<std::string> warnings;
  Simulator simulator;
  for (std::size_t s = 0; s < state.scenarios.size() && list.rows.size() < kMostErrors; ++s) {
    if (state.scenarios[s].done.replicates() == 0) continue;
    const Tally tally = state.scenarios[s].done.total();
    const SubsetTally& all = tally.subsets.front();
    const auto has_failed = [](const auto& own) { return own.failures.count() > 0; };
    if (std::ranges::none_of(all.points, has_failed) &&
        std::ranges::none_of(all.variances, has_failed))
      continue;
    const std::shared_ptr<const Scenario> scenario = study.scenario(s);
    for (const std::uint64_t replicate :
         suspect_replicates(state.outline, s, scenario->plan, all)) {
      for (const FailedCall& call : failed_calls(*scenario, replicate, simulator)) {
        const std::string sample = save_sample(call, errors, list.rows.size() + 1);
        list.rows.push_back({std::to_string(s + 1), std::to_string(replicate),
                             call.function->name(), call.reweighted ? "replicate" : "sample",
                             std::to_string(call.seed), call.message, sample});
        if (seen.size() >= 3 || !seen.emplace(call.function->name(), call.message).second) continue;
        warnings.push_back(fmt::format("{}: {}. What it received is in {}",
                                       state.outline.describe(s), call.describe(),
                                       (errors / sample).string()));
      }
    }
  }
  if (!list.rows.empty()) write_file(errors / "errors.csv", list.to_csv());
  return warnings;
}

}  // namespace jackpot
