#include <algorithm>
#include <map>

#include "studies/cli/commands.hpp"
#include "studies/engine/progress.hpp"
#include "studies/engine/signals.hpp"
#include "studies/output/replicate_file.hpp"
#include "studies/output/results.hpp"
#include "studies/papers/paper.hpp"
#include "studies/scripts/exchange/answer_file.hpp"
#include "studies/storage/merge.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot {
namespace {

void merge_kept_replicates(const Arguments& arguments, const RunState& state) {
  std::vector<std::uint64_t> replicates(state.scenarios.size());
  std::ranges::transform(state.scenarios, replicates.begin(),
                         [](const auto& scenario) { return scenario.done.replicates(); });
  if (merge_replicate_files(arguments.folders, replicates, arguments.out)) return;
  print_warnings({fmt::format(
      "{}: not written, as the shards kept different replicates. Repeat each shard's command "
      "with the same --keep-replicates, and merge again",
      (arguments.out / kReplicatesName).string())});
}

}  // namespace

int run_command(const Arguments& arguments, Messenger& messenger) {
  const RunState state = run_study(arguments.study, arguments.out, arguments.run, messenger);
  if (!state.is_complete()) return kExitStopped;
  const bool whole = state.shard.count == 1;
  if (whole) fmt::print("{}", summary(state));
  if (std::filesystem::exists(arguments.out / "report.html")) {
    print_warnings(
        {fmt::format("{0}: the report, tables and plots here are from before this run; jackpot "
                     "report {0} renews them",
                     arguments.out.string())});
  }
  if (arguments.run.quiet) return 0;
  std::fflush(stdout);
  print_note(fmt::format("{} replicates in {}. {}\n", state.replicates_done(),
                         format_duration(state.seconds),
                         whole ? "The results are in " + (arguments.out / "results.csv").string()
                               : "Join the shards with jackpot merge"));
  return 0;
}

int merge_command(const Arguments& arguments) {
  for (const std::filesystem::path& folder : arguments.folders) {
    if (std::filesystem::weakly_canonical(folder / ".") ==
        std::filesystem::weakly_canonical(arguments.out / ".")) {
      throw InputError("{}: --out is also among the shards; merge into another folder",
                       arguments.out.string());
    }
  }
  const std::map<std::filesystem::path, RunState> runs = merge_shards(arguments.folders);
  // Every folder is locked and checked before any is written.
  std::map<std::filesystem::path, RunFolder> folders;
  for (const auto& [subfolder, state] : runs) {
    const std::filesystem::path path =
        subfolder.empty() ? arguments.out : arguments.out / subfolder;
    const RunFolder& folder = folders.try_emplace(subfolder, path).first->second;
    if (!arguments.run.overwrite) folder.resume(state);
  }
  std::map<std::string, std::vector<std::string>> papers;
  for (const auto& [subfolder, state] : runs) {
    const RunFolder& folder = folders.at(subfolder);
    if (arguments.run.overwrite) folder.clear();
    folder.save(state);
    write_outputs(folder.path(), state, {});
    folder.remove_earlier_results();
    print_warnings(state.outline.warnings);
    print_warnings(result_warnings(state));
    if (subfolder.empty()) {
      merge_kept_replicates(arguments, state);
      merge_answer_files(arguments.folders, arguments.out);
      fmt::print("{}", summary(state));
    }
    if (std::ranges::count(Paper::names(), subfolder.parent_path().string()) > 0) {
      papers[subfolder.parent_path().string()].push_back(subfolder.filename().string());
    }
  }
  bool agrees = true;
  for (const auto& [name, studies] : papers)
    agrees &= finish_paper(name, studies, arguments.out / name, arguments.run.quiet);
  return agrees ? 0 : 1;
}

}  // namespace jackpot
