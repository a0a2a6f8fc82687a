#include <algorithm>

#include "core/base/files.hpp"
#include "core/population/population.hpp"
#include "studies/cli/commands.hpp"
#include "studies/engine/progress.hpp"
#include "studies/engine/signals.hpp"
#include "studies/output/results.hpp"
#include "studies/papers/paper.hpp"
#include "studies/report/report.hpp"

namespace jackpot {
namespace {

constexpr std::uint64_t kTrustedReplicates = 10'000;

bool makes_table(const Settings& study, const std::string& table) {
  if (table.empty()) return true;
  return study.has("tables") &&
         std::ranges::any_of(study["tables"].items(),
                             [&](const Settings& t) { return t.text() == table; });
}

void print_verdicts(const std::string& name, const TextTable& comparison) {
  const auto count = [&](const char* verdict) {
    return select_rows(comparison, {{"verdict", verdict}}).size();
  };
  const std::size_t differing = count("differs");
  const std::size_t stand_ins = count("stand-in");
  fmt::print("{}: of {} cells, {} agree, {} differ{}, {} stand-in{}\n\n", name,
             comparison.rows.size(), count("agrees"), differing, differing > 0 ? " (marked !)" : "",
             stand_ins, stand_ins > 0 ? " (marked ~: the paper's data are not public)" : "");
}

}  // namespace

bool finish_paper(const std::string& name, const std::vector<std::string>& studies,
                  const std::filesystem::path& folder, bool quiet) {
  const Paper paper(name);
  PaperResults results;
  for (const std::string& study : studies)
    results[study] = TextTable::read(folder / study / "results.csv");
  const TextTable comparison = compare_with_print(paper, results);
  const TextTable findings = check_findings(paper, results);
  write_file(folder / "comparison.csv", comparison.to_csv());
  if (!findings.rows.empty()) write_file(folder / "findings.csv", findings.to_csv());
  write_report(folder);

  fmt::print("{}\n\n{}", paper.settings()["citation"].text(), comparison_text(comparison));
  if (!findings.rows.empty()) fmt::print("{}\n", findings.to_terminal());
  if (!comparison.rows.empty()) print_verdicts(name, comparison);
  std::fflush(stdout);
  if (!quiet) print_note(fmt::format("The results and report.html are in {}\n", folder.string()));
  return select_rows(comparison, {{"verdict", "differs"}}).empty();
}

int reproduce_command(const Arguments& arguments, Messenger& messenger) {
  bool agrees = true;
  std::size_t studies_run = 0;
  std::vector<std::string> left_out;
  for (const std::string& name :
       arguments.paper == "all" ? Paper::names() : std::vector{arguments.paper}) {
    const Paper paper(name);
    const Settings studies = paper.settings()["studies"];
    std::vector<std::string> done;
    for (const std::string& study : studies.keys()) {
      if (!makes_table(studies[study], arguments.table)) continue;
      StudyRequest request = arguments.study;
      request.file = paper.study_file(study);
      try {
        if (!run_study(request, arguments.out / name / study, arguments.run, messenger)
                 .is_complete())
          return kExitStopped;
        done.push_back(study);
      } catch (const MissingPopulation& error) {
        left_out.emplace_back(error.what());
      }
    }
    studies_run += done.size();
    if (done.empty() || arguments.run.shard.count > 1) continue;
    agrees &= finish_paper(name, done, arguments.out / name, arguments.run.quiet);
  }
  if (studies_run == 0 && left_out.empty())
    throw InputError("--table: {} has no table {}", arguments.paper, arguments.table);
  if (studies_run == 0) throw InputError("{}", join(left_out, "\n"));
  for (const std::string& reason : left_out) print_note(fmt::format("Left out: {}\n", reason));
  if (!agrees && arguments.study.replicates.value_or(kTrustedReplicates) < kTrustedReplicates) {
    print_warnings(
        {fmt::format("with fewer than {} replicates the standard errors are rough, so a cell can "
                     "differ by chance",
                     kTrustedReplicates)});
  }
  return agrees ? 0 : 1;
}

}  // namespace jackpot
