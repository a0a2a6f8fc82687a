#include "studies/report/report.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include "core/base/files.hpp"
#include "studies/report/document.hpp"
#include "studies/report/scale.hpp"
#include "tests/support/process.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr const char* kReportedStudy = R"j({
  "population": {"file": "mu284.csv"},
  "design": {"stages": [{"method": "srs", "n": [10, 20]}]},
  "statistics": {"Y": "total(S82)"},
  "estimators": {"a": {"method": "linearization"}, "b": {"method": "jackknife"}},
  "replicates": 100})j";

std::size_t occurrences(std::string_view text, std::string_view part) {
  std::size_t count = 0;
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1))
    ++count;
  return count;
}

/// A finished run's folder.
class Reported {
 public:
  explicit Reported(const char* patch = "{}") : study_(kReportedStudy) {
    study_.json.merge_patch(Json::parse(patch));
    const Finished run =
        run_jackpot({"run", study_.request().file, "--out", folder(), "--threads", "1"});
    EXPECT_EQ(run.status, 0) << run.err;
  }

  std::filesystem::path folder() const { return study_.folder / "out"; }

  /// Puts chosen numbers in place of the results: RB, RRMSE and coverage of a and b, at n = 10, 20.
  void set_results(const std::array<std::array<double, 6>, 2>& values, double mcse) const {
    std::string csv = "scenario,stage1.n,statistic,estimator,measure,value,mcse,replicates\n";
    const std::array<const char*, 3> measures = {"rb", "rrmse", "coverage"};
    for (std::size_t s = 0; s < 2; ++s) {
      csv += fmt::format("{},{},Y,,mean,5,1,100\n", s + 1, 10 * (s + 1));
      for (std::size_t k = 0; k < 6; ++k) {
        csv += fmt::format("{},{},Y,{},{},{},{},100\n", s + 1, 10 * (s + 1), k % 2 == 0 ? "a" : "b",
                           measures[k / 2], full_precision(values[s][k]), mcse);
      }
    }
    write_file(folder() / "results.csv", csv);
    Json manifest = Json::parse(read_file(folder() / "manifest.json"));
    manifest["cautions"].clear();
    write_file(folder() / "manifest.json", manifest.dump());
  }

  /// Writes the report, and returns one of its files.
  std::string operator[](const std::string& file) const {
    write_report(folder());
    return read_file(folder() / file);
  }

 private:
  TestStudy study_;
};

TEST(Report, PutsEachValueInItsCell) {
  const Reported run;
  run.set_results({{{-1.26, -0.04, 30, 40, 91, 92}, {3, 4, 50, NAN, 93, 94}}}, 0.25);
  EXPECT_THAT(
      run["tables.md"],
      AllOf(HasSubstr("| stage1.n | RB %: a | RB %: b | RRMSE %: a | RRMSE %: b | Coverage %: a |"),
            HasSubstr("| 10 | -1.3 | 0.0 | 30.0 | 40.0 | 91.0 | 92.0 |\n"
                      "| 20 | 3.0 | 4.0 | 50.0 | NA | 93.0 | 94.0 |"),
            HasSubstr("at most 0.25 (RB %)")));
  EXPECT_THAT(run["tables.tex"], HasSubstr("10 & $-$1.3 & 0.0 & 30.0 & 40.0 & 91.0 & 92.0 \\\\"));
  EXPECT_THAT(run["plots/rrmse.svg"], Not(HasSubstr("nan")));
}

TEST(Report, FollowsTheLayoutThatTheStudySets) {
  const Reported run(
      R"({"report": {"measures": ["coverage", "rb"], "rows": ["estimator"], "columns": ["stage1.n"],
    "digits": {"rb": 2}, "mcse": true, "plots": ["rrmse"], "labels": {"stage1.n": "n", "estimator=b": "JK"}}})");
  run.set_results({{{1, 2, 30, 40, 91, 92}, {3, 4, 50, 60, 93, 94}}}, 0.5);
  const std::string tables = run["tables.md"];
  EXPECT_THAT(tables,
              HasSubstr("(Y, RB %)\n\n| Estimator | n = 10 | n = 20 |\n| :-- | --: | --: |\n"
                        "| a | 1.00 (0.50) | 3.00 (0.50) |\n| JK | 2.00 (0.50) | 4.00 (0.50) |"));
  EXPECT_LT(tables.find("(Y, Coverage %)"), tables.find("(Y, RB %)"));
  EXPECT_TRUE(std::filesystem::exists(run.folder() / "plots/rrmse.svg"));
  EXPECT_FALSE(std::filesystem::exists(run.folder() / "plots/rb.svg"));
}

TEST(Report, RefusesABadLayoutBeforeTheRun) {
  for (const auto& [report, message] : std::vector<std::pair<const char*, const char*>>{
           {R"({"rows": ["stage2.n"]})", "report.rows[0]: unknown choice \"stage2.n\""},
           {R"({"rows": ["estimator"], "columns": ["estimator"]})",
            "report.columns: \"estimator\" is also in"},
           {R"({"measures": ["rb-reduction"]})", "report.measures[0]: unknown choice"},
           {R"({"x": "measure"})", "report.x: unknown choice"},
           {R"({"labels": {"estimator=c": "C"}})", "estimator=a"}}) {
    TestStudy study(kReportedStudy);
    study.json["report"] = Json::parse(report);
    EXPECT_THAT(study.refusal(), HasSubstr(message));
  }
}

// With SEs of 0.5 in two scenarios, two SEs of the mean difference are at most 2 sqrt(2) / 2
// = 1.41.
TEST(Report, RankingTellsALeadFromNoise) {
  const Reported run;
  run.set_results({{{-20, 10, 30, 31.5, 90, 98.7}, {20, 10, 30, 31.5, 90, 98.7}}}, 0.5);
  EXPECT_THAT(run["tables.md"],
              HasSubstr("| 1 | b | 10.00 | clear | a | 30.00 | clear | b | 3.70 | within noise |\n"
                        "| 2 | a | 20.00 |  | b | 31.50 |  | a | 5.00 |  |"));
}

TEST(Report, DrawsBandsAndReferenceLines) {
  const Reported run(R"({"confidence": 0.9})");
  for (const char* plot : {"plots/rb.svg", "plots/coverage.svg"}) {
    EXPECT_EQ(occurrences(run[plot], "class=\"band\""), 2);
    EXPECT_EQ(occurrences(run[plot], "stroke-dasharray"), 1);
  }
  EXPECT_THAT(run["report.html"], HasSubstr("The dashed line is at 90."));
}

TEST(Report, AxesHoldTheirValuesAndHaveTicks) {
  for (const double size : {0.0, 1e-14, 3e-7, 0.02, 1.0, 95.0, 4e3, 7e11, 1e200}) {
    for (const std::vector<double>& shape :
         {std::vector<double>{1}, {-1, 1}, {1, 1.0001}, {1e-3, 1e-3, 1e-3, -1, NAN}}) {
      std::vector<double> values = shape;
      for (double& value : values) value *= size;
      const Scale scale = Scale::for_results(values, true);
      for (const double value : values)
        EXPECT_FALSE(scale.position(value) < 0 || scale.position(value) > 1) << value;
      EXPECT_THAT(scale.ticks().size(), AllOf(::testing::Ge(2), ::testing::Le(22)))
          << size << " " << shape[0];
    }
  }
}

TEST(Report, ListsFailures) {
  const Reported run(R"j({"statistics": {"Y": "total(S82 * (REG == 7)) / total(REG == 7)"}})j");
  EXPECT_THAT(run["tables.md"], HasSubstr("| 1: stage1.n = 10 | Y | Estimate | undefined |"));
  EXPECT_THAT(Reported()["report.html"], HasSubstr("No replicate failed."));
}

constexpr const char* kMarkupLabels = R"j({
  "title": "</title><script>x()</script>",
  "estimators": {"a": null, "b": null,
                 "=1+1": {"method": "linearization"},
                 "</svg><b>|\\input{x}_%\n[α]": {"method": "jackknife"}}})j";

TEST(Report, LabelsStayText) {
  const Reported run(kMarkupLabels);
  EXPECT_THAT(read_file(run.folder() / "results.csv"), HasSubstr(",'=1+1,"));
  for (const char* file : {"report.html", "plots/rb.svg"}) {
    EXPECT_THAT(run[file], AllOf(Not(HasSubstr("<script")), Not(HasSubstr("<b>")),
                                 HasSubstr(">=1+1<"), HasSubstr("&#60;/svg&#62;&#60;b&#62;")));
  }
  EXPECT_THAT(run["tables.md"], HasSubstr(R"(\</svg\>\<b\>\|\\input{x}\_% \[α\])"));
  EXPECT_THAT(run["tables.tex"],
              AllOf(HasSubstr(R"(\textbar{}\textbackslash{}input\{x\}\_\% {[}$\alpha${]})"),
                    Not(HasSubstr("\\input"))));
}

TEST(Report, LatexCompiles) {
  if (!is_installed("pdflatex")) GTEST_SKIP() << "needs pdflatex";
  const Reported run(kMarkupLabels);
  write_file(
      run.folder() / "paper.tex",
      fmt::format(
          R"(\documentclass{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}{}\end{{document}})",
          run["tables.tex"]));
  const Finished latex = Process({"pdflatex", "-halt-on-error", "-output-directory", run.folder(),
                                  run.folder() / "paper.tex"})
                             .wait();
  EXPECT_EQ(latex.status, 0) << latex.out;
  EXPECT_THAT(latex.out, Not(HasSubstr("Overfull")));
}

TEST(Report, RefusesFoldersWithoutResults) {
  const Reported run;
  const auto refused = [](const std::filesystem::path& folder) {
    return refusal([&] { write_report(folder); });
  };
  EXPECT_THAT(refused(run.folder() / "results.csv"), HasSubstr("not a folder"));
  EXPECT_THAT(refused(TemporaryFolder().path()), HasSubstr("holds no results"));
  write_file(run.folder() / "results.csv", "a,b\n1,2\n");
  EXPECT_THAT(refused(run.folder()), HasSubstr("results.csv: expected results under the columns"));
  std::filesystem::remove(run.folder() / "checkpoint.bin");
  Json manifest = Json::parse(read_file(run.folder() / "manifest.json"));
  for (const auto& [patch, message] : std::vector<std::pair<const char*, const char*>>{
           {R"({"status": "stopped"})", "has no results yet"},
           {R"({"shard": {}})", "jackpot merge"},
           {R"({"format_version": 99})", "format_version: this Jackpot reads"}}) {
    manifest.merge_patch(Json::parse(patch));
    write_file(run.folder() / "manifest.json", manifest.dump());
    EXPECT_THAT(refused(run.folder()), HasSubstr(message));
  }
  EXPECT_FALSE(std::filesystem::exists(run.folder() / "report.html"));
}

TEST(Report, ShowsAPapersCellsAndFindings) {
  const TemporaryFolder papers;
  std::filesystem::create_directory(papers / "p");
  papers.write("p/comparison.csv",
               "paper,table,row,column,measure,published,value,mcse,z,verdict\n"
               "p,1,m=2 n=5,v,rb,-4.4,-4.46,0.1,-0.4,agrees\n"
               "p,1,m=2 n=5,w,rb,1.25,9,0.1,55,differs\n"
               "p,1,m=2 n=9,v,rb,7,8.2,0.1,NA,stand-in\n");
  papers.write(
      "p/findings.csv",
      "study,finding,supporting,unclear,contrary,verdict\ns,It grows,3,2,1,holds in part\n");
  write_report(papers.path());
  EXPECT_THAT(read_file(papers / "tables.md"),
              AllOf(HasSubstr("| 1 | 3 | 1 | **1** | 1 |"),
                    HasSubstr("| 2 | 5 | -4.5 | -4.4 | **9.00** | 1.25 |"),
                    HasSubstr("| 2 | 9 | 8 | 7\\* |  |  |"),
                    HasSubstr("| It grows | s | 3 | 2 | 1 | holds in part |")));
  EXPECT_TRUE(std::filesystem::exists(papers / "plots/p-z.svg"));
}

/// The page as Chromium holds it after loading, and Chromium's log.
Finished open_in_chromium(const std::filesystem::path& page) {
  const TemporaryFolder profile;
  std::vector<std::string> command = {"chromium",
                                      "--headless",
                                      "--disable-gpu",
                                      "--disable-quic",
                                      "--no-first-run",
                                      "--disable-background-networking",
                                      "--disable-component-update",
                                      "--disable-sync",
                                      "--enable-logging=stderr",
                                      "--dump-dom",
                                      "--window-size=1300,900",
                                      fmt::format("--user-data-dir={}", profile.path().string()),
                                      fmt::format("file://{}", page.string())};
  // Chromium does not start as root with its sandbox.
  if (::geteuid() == 0) command.emplace_back("--no-sandbox");
  return Process(command).wait();
}

TEST(Report, OpensInABrowserWithoutErrors) {
  if (!is_installed("chromium")) GTEST_SKIP() << "needs chromium on PATH";
  const Reported run(kMarkupLabels);
  const TemporaryFolder elsewhere;
  const Finished page = open_in_chromium(elsewhere.write("report.html", run["report.html"]));
  ASSERT_EQ(page.status, 0) << page.err;
  EXPECT_THAT(page.err, Not(HasSubstr(":CONSOLE")));
  EXPECT_EQ(occurrences(page.out, "<svg "), 3);
  EXPECT_EQ(occurrences(page.out, "class=\"band\""), 6);
  EXPECT_EQ(occurrences(page.out, "<table>") - occurrences(page.out, "(continued)"), 4);
  EXPECT_THAT(page.out, HasSubstr("<h1>&lt;/title&gt;&lt;script&gt;"));

  // The log does show the console: a broken plot appears there.
  const Finished broken =
      open_in_chromium(elsewhere.write("broken.html", "<svg><path d=\"Mnan 0\"/></svg>"));
  EXPECT_THAT(broken.err, HasSubstr(":CONSOLE"));
}

TEST(Report, TablesFitAWindowOf1300Pixels) {
  if (!is_installed("chromium")) GTEST_SKIP() << "needs chromium on PATH";
  const TemporaryFolder runs;
  const auto run = [&](const std::string& study, const std::string& out) {
    ASSERT_EQ(
        run_jackpot({"run", study, "--out", runs / out, "--replicates", "50", "--threads", "1"})
            .status,
        0);
  };
  ASSERT_EQ(run_jackpot({"init", source_path("configs/populations/mu284.csv"), "--out",
                         runs / "starter.json"})
                .status,
            0);
  run(runs / "starter.json", "starter");
  TestStudy wide(kReportedStudy);
  wide.json["report"] = {{"mcse", true},
                         {"rows", {"stage1.n"}},
                         {"columns", {"measure", "estimator"}},
                         {"measures", {"rb", "mean-variance"}}};
  for (std::size_t e = 1; e <= 12; ++e)
    wide.json["estimators"][std::string(6 * e, 'n')] = {{"method", "jackknife"}};
  run(wide.request().file, "wide");
  write_report(runs.path());

  // The page allows no script, so a copy without that rule measures itself.
  std::string html = read_file(runs / "report.html");
  html.replace(html.find("Content-Security-Policy"), 7, "no");
  html += R"(<script>
    const boxes = [document.documentElement, ...document.querySelectorAll('.scroll')];
    const cut = () => boxes.filter(box => box.scrollWidth > box.clientWidth).length;
    const found = cut();
    document.querySelector('table').style.minWidth = '1300px';
    document.title = `${innerWidth} pixels: ${found} cut off, and ${cut()} once one is widened`;
    </script>)";
  EXPECT_THAT(open_in_chromium(runs.write("measured.html", html)).out,
              HasSubstr("<title>1300 pixels: 0 cut off, and 1 once one is widened"));
  EXPECT_THAT(html, HasSubstr("(continued)"));
}

}  // namespace
}  // namespace jackpot::testing
