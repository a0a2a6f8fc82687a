// The outputs of a study with procedures and many domains.

#include <gmock/gmock.h>

#include <cmath>

#include "core/base/files.hpp"
#include "studies/output/results.hpp"
#include "studies/output/spread.hpp"
#include "studies/report/report.hpp"
#include "studies/storage/checkpoint.hpp"
#include "tests/support/relabelled_run.hpp"

namespace jackpot::testing {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::HasSubstr;

/// A total, and a mean in each of 50 small domains, under two procedures. The second estimates the
/// total by a ratio.
class ManyDomains : public ::testing::Test {
 protected:
  static constexpr int kDomains = 50;

  void SetUp() override {
    for (const std::string procedure : {"ht", "ratio"}) {
      study.json["statistics"][procedure] = procedure == "ht" ? "total(y)" : "ratio(y, x) * 20100";
      for (int d = 0; d < kDomains; ++d)
        study.json["statistics"][fmt::format("{} {}", procedure, d)] =
            fmt::format("ratio(y * (d == {0}), d == {0})", d);
    }
  }

  static std::string frame() {
    std::string csv = "d,x,y\n";
    for (int x = 1; x <= 200; ++x)
      csv += fmt::format("{},{},{}\n", x % kDomains, x, 3 * x + x * x % 17);
    return csv;
  }

  static void label(Outline& outline) {
    outline.statistics.clear();
    outline.layout.procedures = 2;
    for (const char* procedure : {"ht", "ratio"}) {
      for (int d = -1; d < kDomains; ++d) {
        outline.procedures.emplace_back(procedure);
        outline.statistics.emplace_back(d < 0 ? "Y" : "local");
        outline.domains.push_back(d < 0 ? "" : fmt::format("area {}", d));
      }
    }
  }

  TestStudy study{R"j({"design": {"stages": [{"method": "srs", "n": 60}]}, "replicates": 200,
      "estimators": {"lin": {"method": "linearization"}, "wr": {"method": "with-replacement"}}})j",
                  frame()};
};

TEST_F(ManyDomains, HaveTheirColumnsAlsoAfterACheckpoint) {
  const RunState state = run_relabelled(study, label);
  const TestStudy::Results results{results_table(decode_checkpoint(encode_checkpoint(state), "")),
                                   ""};
  EXPECT_EQ(join(results.table.header, ","),
            "scenario,procedure,statistic,domain,estimator,measure,value,mcse,replicates");
  EXPECT_EQ(results.table.to_csv(), results_table(state).to_csv());
  EXPECT_EQ(results.get("rb", "wr", {{"procedure", "ratio"}, {"domain", "area 7"}}).value,
            study.run().get("rb", "wr", {{"statistic", "ratio 7"}}).value);
}

TEST_F(ManyDomains, GiveFewWarningsAndAShortSummary) {
  const RunState state = run_relabelled(study, label);
  EXPECT_EQ(manifest(state, {})["failures"].size(), 2U * kDomains);
  EXPECT_THAT(result_warnings(state),
              AllOf(::testing::SizeIs(::testing::Le(3)),
                    ::testing::Contains(ContainsRegex(
                        "procedure ht, statistic local, domain area 0: .* 99 more cases"))));
  const std::string text = summary(state);
  EXPECT_THAT(text,
              AllOf(HasSubstr("local: 50 domains"), HasSubstr("MSE ratio"), HasSubstr("50†")));
  EXPECT_LT(std::ranges::count(text, '\n'), 50);
}

TEST_F(ManyDomains, AreReportedAfterTheComparisonAndTheirSummary) {
  write_outputs(study.folder.path(), run_relabelled(study, label), {});
  write_report(study.folder.path());
  const std::string page = read_file(study.folder / "report.html");
  std::size_t at = 0;
  for (const char* part :
       {"<main>", "Comparison by mean squared error</h2>", "Summary over domains</h2>",
        "local over its 50 domains", "Tables</h2>", "<details><summary>", "area 49",
        "The 50 domains, from the lowest CV", "Ranking</h2>"}) {
    at = page.find(part, at);
    ASSERT_NE(at, std::string::npos) << part;
  }
  EXPECT_THAT(read_file(study.folder / "tables.md"),
              AllOf(ContainsRegex("\n\\| ratio \\|[^\n]*\\*\\*"),
                    ::testing::Not(ContainsRegex("\n\\| ht \\|[^\n]*\\*\\*"))));
}

TEST_F(ManyDomains, AreWatchedOneByOneForPrecision) {
  const RunState state = run_relabelled(study, label);
  const Precision target{"mean", 1, 1, "local", "", {{"procedure", "ratio"}, {"domain", "area 7"}}};
  EXPECT_EQ(WatchedMeasures(state.outline, target, state.scenarios[0].done.total()).largest_se,
            study.run().get("mean", "", {{"statistic", "ratio 7"}}).mcse);
}

// R: quantile(c(7, 1, 4, 10, 2, 30)).
TEST(Spread, HasTheQuartilesOfR) {
  Spread spread;
  for (const double value : {7.0, 1.0, 4.0, std::nan(""), 10.0, 2.0, 30.0})
    spread.add(value, value < 3 ? kFewReplicates : 0);
  EXPECT_THAT(spread.quartiles(), ::testing::ElementsAre(1, 2.5, 5.5, 9.25, 30));
  EXPECT_EQ(spread.remarks(), "1 NA, 2‡");
}

}  // namespace
}  // namespace jackpot::testing
