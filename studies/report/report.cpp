#include "studies/report/report.hpp"

#include <algorithm>
#include <set>

#include "core/base/files.hpp"
#include "studies/caller/caller.hpp"
#include "studies/output/spread.hpp"
#include "studies/report/paper_tables.hpp"
#include "studies/report/sections.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot {
namespace {

namespace fs = std::filesystem;

/// A folder of papers holds folders of runs.
constexpr int kFoldersDeep = 2;

bool is_run(const fs::path& folder) {
  std::error_code unreadable;
  return fs::exists(folder / "manifest.json", unreadable) ||
         fs::exists(folder / kCheckpointName, unreadable);
}

bool is_paper(const fs::path& folder) {
  std::error_code unreadable;
  return fs::exists(folder / "comparison.csv", unreadable);
}

/// The subfolders that hold results, at most `depth` folders down.
std::vector<fs::path> result_folders(const fs::path& folder, int depth) {
  std::vector<fs::path> found;
  if (depth == 0) return found;
  std::error_code unreadable;
  for (const fs::path& inner : fs::directory_iterator(folder, unreadable)) {
    if (is_run(inner) || is_paper(inner) || !result_folders(inner, depth - 1).empty())
      found.push_back(inner);
  }
  std::ranges::sort(found);
  return found;
}

class ReportBuilder {
 public:
  explicit ReportBuilder(const fs::path& folder) {
    add_folder(folder, 1, "");
    if (reported_ > 0) return;
    if (!obstacles_.empty()) throw InputError("{}", join(obstacles_, "\n"));
    throw InputError("{}: holds no results. Give the --out folder of run, merge or reproduce",
                     folder.string());
  }

  Document& document() { return document_; }
  const std::vector<std::string>& obstacles() const { return obstacles_; }
  /// The folders of the runs that have not finished.
  const std::vector<std::string>& partial() const { return partial_; }

 private:
  void add_heading(int level, std::string text) {
    if (level == 1) {
      document_.title = std::move(text);
    } else {
      document_.add(Document::Heading{level, std::move(text)});
    }
  }

  void add_folder(const fs::path& folder, int level, const std::string& prefix) {
    const std::string name = fs::canonical(folder).filename().string();
    if (is_run(folder)) return add_run(folder, name, level, prefix);
    add_heading(level,
                fmt::format("{} {}", is_paper(folder) ? "Reproduction of" : "Results in", name));
    if (is_paper(folder)) {
      add_comparison(document_, folder / "comparison.csv", level + 1, prefix);
      if (fs::exists(folder / "findings.csv"))
        add_findings(document_, folder / "findings.csv", level + 1);
      ++reported_;
    }
    for (const fs::path& inner : result_folders(folder, kFoldersDeep + 1 - level))
      add_folder(inner, level + 1, fmt::format("{}{}-", prefix, inner.filename().string()));
  }

  void add_run(const fs::path& folder, const std::string& name, int level,
               const std::string& prefix) {
    if (const std::string obstacle = SavedRun::obstacle(folder); !obstacle.empty()) {
      obstacles_.push_back(fmt::format("{}: {}", folder.string(), obstacle));
      add_heading(level, name);
      document_.add(Document::Paragraph{fmt::format("Left out: {}.", obstacle)});
      return;
    }
    const SavedRun run(folder);
    const std::string title = run.manifest()["study"].text("title", "");
    add_heading(level, (run.is_partial() ? "Partial: " : "") +
                           (title.empty() ? fmt::format("Results in {}", name) : title));
    if (run.is_partial()) {
      partial_.push_back(folder.string());
      document_.add(
          Document::Paragraph{fmt::format("This report is partial: the run has not finished. It "
                                          "shows the scenarios that have results so far, from {}. "
                                          "Repeat the run's command to continue it.",
                                          run.size_text())});
    }
    add_results(run, folder, level + 1, prefix);
    add_heading(level + 1, "Failures and warnings");
    add_failures(document_, run);
    add_heading(level + 1, "Provenance");
    add_provenance(document_, run);
    ++reported_;
  }

  void add_results(const SavedRun& run, const fs::path& folder, int level,
                   const std::string& prefix) {
    const std::vector<SavedRun> parts = run.parts();
    const auto add_section = [&](const char* heading, const auto& add_part) {
      add_heading(level, heading);
      for (const SavedRun& part : parts) add_part(part);
    };
    const std::vector<std::string>& labels =
        run.results().dimensions[run.results().find("estimator")].values;
    const std::size_t estimators = labels.size() - std::ranges::count(labels, "");
    if (run.compares()) {
      document_.add(Document::Paragraph{
          "MSE is an estimate's mean squared error about the true value, and RMSE its root. Where "
          "there are procedures, all see the same samples, and the MSE ratio is over the first "
          "one's."});
    }
    if (estimators > 0) {
      document_.add(Document::Paragraph{fmt::format(
          "RB is a variance estimator's relative bias and RRMSE its relative root mean squared "
          "error, both against the variance of the estimates over the samples. Coverage is that of "
          "its {:g}% intervals. All estimators see the same samples.",
          run.nominal_coverage())});
    }
    if (run.redraws()) document_.add(Document::Paragraph{std::string(kRedrawnVarianceNote)});
    if (run.compares()) {
      add_section("Comparison by mean squared error",
                  [&](const SavedRun& part) { add_mse_comparison(document_, part, prefix); });
    }
    if (std::ranges::any_of(parts,
                            [](const SavedRun& part) { return part.domains().has_value(); })) {
      add_section("Summary over domains", [&](const SavedRun& part) {
        std::vector<std::string> measures = {"estimate-rb", "cv"};
        std::ranges::copy(run.layout().measures, std::back_inserter(measures));
        add_domain_means(document_, part);
        add_domain_summary(document_, part, measures);
      });
    }
    add_section("Tables", [&](const SavedRun& part) {
      add_result_tables(document_, part);
      add_estimate_table(document_, part);
    });
    if (!run.layout().plots.empty())
      add_section("Plots",
                  [&](const SavedRun& part) { add_result_plots(document_, part, prefix); });
    ResultSet of_design = design_measures_of(run);
    const bool has_map = fs::exists(folder / "map.json");
    if (has_map || !of_design.entries.empty()) add_heading(level, "The design");
    if (!of_design.entries.empty()) add_design_measures(document_, run, std::move(of_design));
    if (has_map) add_sample_map(document_, run, folder / "map.json", prefix);
    if (fs::exists(folder / kReplicatesName)) {
      add_heading(level, "Single replicates");
      add_replicate_plots(document_, run, folder, prefix);
    }
    if (estimators > 1 ||
        (estimators == 1 && run.layout().compares_rivals && run.results().varies("procedure")))
      add_section("Ranking", [&](const SavedRun& part) { add_ranking(document_, part); });
    if (!run.exact() && run.manifest()["study"].flag("control_variates", false)) {
      add_heading(level, "Control variates");
      add_savings(document_, run);
    }
  }

  Document document_;
  int reported_ = 0;
  std::vector<std::string> obstacles_;
  std::vector<std::string> partial_;
};

}  // namespace

void write_report(const fs::path& folder) {
  std::error_code unreadable;
  if (!fs::is_directory(folder, unreadable)) {
    throw InputError("{}: not a folder. Give the --out folder of run, merge or reproduce",
                     folder.string());
  }
  ReportBuilder builder(folder);
  for (const std::string& obstacle : builder.obstacles()) print_warning("left out " + obstacle);
  for (const std::string& run : builder.partial())
    print_warning(run + ": the run has not finished, so its report is partial");

  Document& document = builder.document();
  std::set<std::string> names;
  for (Document::Block& block : document.blocks) {
    auto* figure = std::get_if<Document::Figure>(&block);
    if (figure == nullptr) continue;
    std::ranges::replace(figure->name, '/', '-');
    while (!names.insert(figure->name).second) figure->name += '+';
    fs::create_directories(folder / "plots");
    write_file(folder / "plots" / (figure->name + ".svg"), figure->svg);
  }
  write_file(folder / "tables.md", to_markdown(document));
  write_file(folder / "tables.tex", to_latex(document));
  write_file(folder / "report.html", to_html(document));
}

}  // namespace jackpot
