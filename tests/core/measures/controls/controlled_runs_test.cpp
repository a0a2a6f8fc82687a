// Control variates, estimators' own replicates and the paired ranking, through the program.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "core/base/files.hpp"
#include "core/measures/paired_errors.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/report/paired_lead.hpp"
#include "studies/report/report.hpp"
#include "tests/support/process.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

TestStudy study_of_a_costly_bootstrap(const char* more = "{}") {
  Json json = Json::parse(R"j({"population": {"where": "size < 100"},
      "design": {"stages": [{"method": "srs", "n": 40}]},
      "statistics": {"R": "ratio(y, size)"},
      "estimators": {"lin": {"method": "linearization"},
                     "boot": {"method": "rao-wu", "resamples": 20, "replicates": 700}},
      "reference": "lin", "replicates": 3001})j");
  json.merge_patch(Json::parse(more));
  return TestStudy(json, reference_frame());
}

/// Runs the study into a folder within its own, and returns that.
std::string run_into(const TestStudy& test, const std::string& out,
                     std::vector<std::string> flags) {
  flags.insert(flags.begin(), {"run", test.request().file, "--out", test.folder / out});
  const Finished run = run_jackpot(flags);
  EXPECT_EQ(run.status, 0) << run.err;
  return test.folder / out;
}

TEST(ControlVariates, GiveTheSameBytesHoweverTheRunIsDivided) {
  const TestStudy test = study_of_a_costly_bootstrap(R"j({"control_variates": true,
      "statistics": {"D": {"formula": "mean(y)", "by": "stratum"}}})j");
  const std::string whole = test.run(2).bytes;
  EXPECT_THAT(whole, HasSubstr("replicates,saving\n"));

  std::vector<std::string> merge = {"merge", "--out", test.folder / "merged"};
  for (const std::string shard : {"1", "2", "3"})
    merge.push_back(run_into(test, shard, {"--shard", shard + "/3", "--threads", "1"}));
  ASSERT_EQ(run_jackpot(merge).status, 0);
  EXPECT_EQ(read_file(test.folder / "merged/results.csv"), whole);

  run_into(test, "extended", {"--replicates", "600", "--threads", "1"});
  EXPECT_EQ(read_file(run_into(test, "extended", {"--threads", "1"}) + "/results.csv"), whole);

  write_report(test.folder / "merged");
  EXPECT_THAT(read_file(test.folder / "merged/tables.md"), HasSubstr("Saving by control variates"));
}

TEST(ControlVariates, ReachAPrecisionSooner) {
  TestStudy test =
      study_of_a_costly_bootstrap(R"j({"replicates": 1000, "estimators": {"boot": null},
      "precision": {"measure": "rb", "se": 0.8, "max_replicates": 1000000}})j");
  const TestStudy::Result plain = test.run().get("rb", "lin");
  test.json["control_variates"] = true;
  const TestStudy::Result controlled = test.run().get("rb", "lin");
  EXPECT_LE(controlled.mcse, 0.8);
  EXPECT_LT(5 * controlled.replicates, plain.replicates);
}

TEST(OwnReplicates, AreThoseOfAShorterRun) {
  const char* const failing =
      R"j({"statistics": {"R": "total(y * (size < 7)) / total(size < 7)"}})j";
  const TestStudy::Results limited = study_of_a_costly_bootstrap(failing).run();
  TestStudy test = study_of_a_costly_bootstrap(failing);
  test.json["estimators"]["boot"].erase("replicates");
  const TestStudy::Results all = test.run();
  test.json["replicates"] = 700;
  const TestStudy::Results shorter = test.run();
  ASSERT_GT(shorter("failures"), 0);
  for (const char* measure : {"mean-variance", "coverage", "width", "failures", "failure-rate"}) {
    EXPECT_DOUBLE_EQ(limited(measure, "boot"), shorter(measure, "boot")) << measure;
    EXPECT_DOUBLE_EQ(limited.get(measure, "boot").mcse, shorter.get(measure, "boot").mcse)
        << measure;
    EXPECT_EQ(limited.get(measure, "boot").replicates, shorter.get(measure, "boot").replicates);
  }
  EXPECT_EQ(limited("rb", "lin"), all("rb", "lin"));
  EXPECT_NEAR(limited("rb", "boot"), 100 * (shorter("mean-variance", "boot") / all("variance") - 1),
              1e-9);
  EXPECT_NEAR(limited("rb-reduction", "boot") * all("variance"),
              shorter("rb-reduction", "boot") * shorter("variance"), 1e-7 * all("variance"));
}

TEST(OwnReplicates, RaiseNoCautionAndLeaveNoRowsPastTheirEnd) {
  TestStudy test = study_of_a_costly_bootstrap();
  const std::string out = run_into(test, "out", {"--keep-replicates", "710", "--threads", "1"});
  EXPECT_THAT(read_file(out + "/manifest.json"), Not(HasSubstr("selected-samples")));
  const std::string kept = read_file(out + "/replicates.csv");
  EXPECT_THAT(kept, HasSubstr("1,700,R,boot,"));
  EXPECT_THAT(kept, HasSubstr("1,701,R,lin,"));
  EXPECT_THAT(kept, Not(HasSubstr("1,701,R,boot,")));
  test.json["estimators"]["boot"]["replicates"] = 1;
  EXPECT_THAT(test.refusal(), HasSubstr("estimators.boot.replicates: "));
}

TEST(OwnReplicates, EndTheSearchForAPrecisionThatTheyRuleOut) {
  const TestStudy test = study_of_a_costly_bootstrap(R"j({"replicates": 1000,
      "precision": {"measure": "rb", "estimator": "boot", "se": 0.1, "max_replicates": 1e9}})j");
  const TestStudy::Results results = test.run();
  const double least = 100 * results.get("mean-variance", "boot").mcse / results("variance");
  EXPECT_LT(results.get("rb", "boot").mcse, 1.06 * least);
  EXPECT_LT(results.get("variance").replicates, 500'000);
  EXPECT_THAT(read_file(test.folder / "out/manifest.json"),
              HasSubstr("Raise that estimator's own"));
}

TEST(PairedErrors, AgreeWithTheDeltaMethod) {
  const TestStudy test = study_of_a_costly_bootstrap();
  Study study(test.request());
  const MeasureLayout layout = study.outline().layout;
  const auto scenario = std::const_pointer_cast<Scenario>(study.scenario(0));
  Simulator simulator;
  std::map<std::string, std::array<double, 2>> squares;
  for (int seed = 1; seed <= 50; ++seed) {
    scenario->plan.seed = seed;
    Tally tally = simulator.tally(*scenario, layout, 0, 512);
    tally.merge(simulator.tally(*scenario, layout, 512, 1001));
    for (const Measurement& m : measure(tally, layout)) {
      const int at = m.measure == "rb" ? 0 : m.measure == "rrmse" ? 1 : 2;
      if (!m.estimator || (at == 2 && m.measure != "coverage")) continue;
      auto& [grouped, delta] = squares[m.measure + std::to_string(*m.estimator)];
      grouped += std::pow(error_parts(tally, 0, *m.estimator).value()[at].standard_error(), 2);
      delta += m.mcse * m.mcse;
    }
  }
  // With 50 times 31 degrees of freedom a ratio is known to 1.8%: a false alarm once in 10,000.
  ASSERT_EQ(squares.size(), 6);
  for (const auto& [name, own] : squares) EXPECT_NEAR(std::sqrt(own[0] / own[1]), 1, 0.08) << name;
}

TEST(PairedErrors, SeldomFindALeadThatIsNotThere) {
  // Two estimators equally far from the ideal, on one side or on both, with a shared error.
  Stream stream(1, 2, 3);
  for (const auto& [a, b] :
       {std::pair(0.0, 0.0), {1.0, 1.0}, {1.0, -1.0}, {9.0, 9.0}, {4.0, -4.0}}) {
    int leads = 0;
    for (int trial = 0; trial < 2000; ++trial) {
      std::array<ErrorParts, 2> errors;
      for (std::size_t g = 0; g < GroupSums::kGroups; ++g) {
        errors[0].parts[g] = (stream.uniform() - 0.5) * std::sqrt(12.0 / GroupSums::kGroups);
        errors[1].parts[g] = errors[0].parts[g] + 0.01 * (stream.uniform() - 0.5);
      }
      std::array<ResultSet::Entry, 2> entries = {{{{}, a, 1, 1}, {{}, b, 1, 1}}};
      for (int e = 0; e < 2; ++e) {
        const double sum = std::accumulate(errors[e].parts.begin(), errors[e].parts.end(), 0.0);
        for (double& part : errors[e].parts) part -= sum / GroupSums::kGroups;
        entries[e].value += sum;
        entries[e].error_parts = std::make_shared<ErrorParts>(errors[e]);
      }
      leads += leads_in_pairs({&entries[0]}, {&entries[1]}, 0) ? 1 : 0;
    }
    // At most 2.3% are expected, or 46 with a spread of 7: a false alarm once in 10,000.
    EXPECT_LE(leads, 76) << a << " " << b;
  }
}

TEST(PairedErrors, SeparateCloseEstimatorsUnlessTheCheckpointIsGone) {
  // Under simple random sampling the two differ by the factor 1 - n / N alone, which is 0.986.
  const TestStudy test(R"j({"population": {"where": "size < 100"},
      "design": {"stages": [{"method": "srs", "n": 4}]}, "statistics": {"R": "ratio(x, size)"},
      "estimators": {"lin": {"method": "linearization"}, "wr": {"method": "with-replacement"}},
      "replicates": 20000})j",
                       reference_frame());
  test.run();
  const auto first_rank = [&] {
    write_report(test.folder / "out");
    const std::string tables = read_file(test.folder / "out/tables.md");
    return tables.substr(tables.find("| 1 | wr |"), 40);
  };
  EXPECT_THAT(first_rank(), ::testing::ContainsRegex("^. 1 . wr . [0-9.]+ . clear"));
  std::filesystem::remove(test.folder / "out/checkpoint.bin");
  EXPECT_THAT(first_rank(), ::testing::ContainsRegex("^. 1 . wr . [0-9.]+ . within noise"));
}

}  // namespace
}  // namespace jackpot::testing
