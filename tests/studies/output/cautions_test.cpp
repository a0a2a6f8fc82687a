// Results that rest on a selected part of the samples, or on a few replicates.

#include <gmock/gmock.h>

#include <cmath>

#include "core/base/files.hpp"
#include "studies/output/results.hpp"
#include "tests/support/process.hpp"
#include "tests/support/relabelled_run.hpp"

namespace jackpot::testing {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;

TestStudy fault(const std::string& folder, const std::string& file) {
  const std::filesystem::path path = source_path("tests/fixtures/faults") / folder;
  return TestStudy(Json::parse(read_file(path / file)), read_file(path / "f.csv"));
}

/// Runs a study and writes its report.
Finished run_and_report(const TestStudy& study, const std::string& replicates) {
  Finished run = run_jackpot({"run", study.request().file, "--out", study.folder / "out",
                              "--threads", "1", "--replicates", replicates});
  EXPECT_EQ(run_jackpot({"report", study.folder / "out"}).status, 0) << run.err;
  return run;
}

// The bootstrap has a value in 2.5% of the samples, the jackknife in 81% and linearisation in 96%.
TEST(Cautions, MarkASelectedPartOfTheSamplesEverywhere) {
  TestStudy study = fault("ranking", "study.json");
  study.json.erase("split");
  const Finished run = run_and_report(study, "3000");
  EXPECT_THAT(run.err, HasSubstr("rb of boot rests on a selected part of the samples"));
  EXPECT_THAT(run.out, AllOf(ContainsRegex("\nboot [^\n]*†"), Not(ContainsRegex("\nlin [^\n]*†"))));
  const std::filesystem::path out = study.folder / "out";
  Json manifest = Json::parse(read_file(out / "manifest.json"));
  EXPECT_EQ(manifest["cautions"][0]["estimator"], "boot");
  EXPECT_EQ(manifest["cautions"][0]["caution"], "selected-samples");
  const std::string tables = read_file(out / "tables.md");
  EXPECT_THAT(tables, AllOf(ContainsRegex("\\| boot \\| [-.0-9]+† \\| [.0-9]+† \\| [.0-9]+† \\|"),
                            ContainsRegex("\\| 1 \\| lin [^\n]* lin [^\n]* lin "),
                            ContainsRegex("\\| 3 \\| boot \\| [.0-9]+† \\| not ranked "),
                            Not(HasSubstr("| clear"))));
  EXPECT_THAT(read_file(out / "tables.tex"), HasSubstr("\\dag{} It rests on a selected part"));
  EXPECT_THAT(read_file(out / "plots/coverage.svg"),
              AllOf(HasSubstr(">†<"), HasSubstr("† It rests")));

  // A folder of version 0.1 has no such list, and gets the same marks.
  manifest.erase("cautions");
  write_file(out / "manifest.json", manifest.dump());
  ASSERT_EQ(run_jackpot({"report", out}).status, 0);
  EXPECT_EQ(read_file(out / "tables.md"), tables);
}

// One unit, drawn in 1 of 4,000 samples, makes 41% of V.
TEST(Cautions, MarkAFewReplicatesAndSayThatTheTargetIsNotSure) {
  TestStudy study = fault("heavy-tail", "precision-variance.json");
  study.json["precision"]["se"] = 1e12;
  const Finished run = run_and_report(study, "1000");
  EXPECT_THAT(run.err, AllOf(HasSubstr("too dependent on a few replicates"),
                             HasSubstr("rests on a few extreme replicates")));
  EXPECT_THAT(run.out, HasSubstr("‡ It rests"));
  EXPECT_THAT(read_file(study.folder / "out/plots/rrmse.svg"), HasSubstr(">‡<"));
}

// Stopping at the first small SE gives a mean of 0.79 and 41 misses. V's relative SE is 0.1, so a
// mean below 0.92 is 5 of its SEs below 0.97; and at a miss rate of 10%, more than 22 misses come
// once in 10,000 runs.
TEST(Cautions, KeepAPrecisionTargetFromStoppingEarly) {
  constexpr double kTrueVariance = 1.0431e9;
  TestStudy study = fault("heavy-tail", "precision-variance.json");
  study.json.erase("estimators");
  double mean = 0;
  int misses = 0;
  for (int seed = 1; seed <= 100; ++seed) {
    study.json["seed"] = seed;
    const TestStudy::Results results{results_table(run_relabelled(study, [](Outline&) {})), ""};
    const TestStudy::Result v = results.get("variance");
    mean += v.value / kTrueVariance / 100;
    misses += std::abs(v.value - kTrueVariance) > 1.96 * v.mcse ? 1 : 0;
  }
  RecordProperty("figures", fmt::format("mean {:.3f}, misses {}", mean, misses));
  EXPECT_GT(mean, 0.92);
  EXPECT_LE(misses, 22);
}

TEST(Cautions, LeaveAWellBehavedStudyAlone) {
  const TestStudy study(R"j({"design": {"stages": [{"method": "srs", "n": 30}]},
      "statistics": {"M": "mean(stratum)"}, "estimators": {"v": {"method": "jackknife"}}})j",
                        reference_frame());
  for (const char* replicates : {"20", "200", "2000"}) {
    EXPECT_THAT(run_and_report(study, replicates).err, Not(HasSubstr("rests on")));
  }
}

}  // namespace
}  // namespace jackpot::testing
