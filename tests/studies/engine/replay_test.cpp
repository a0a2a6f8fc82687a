// `draw` and `estimate` replay one replicate of a run.

#include <gmock/gmock.h>

#include <cmath>

#include "core/population/text/numbers.hpp"
#include "tests/studies/engine/job.hpp"

namespace jackpot::testing {
namespace {

struct Replayed {
  TextTable table;
  std::string warnings;

  /// With no estimator, the statistic's first row.
  double get(const std::string& statistic, const std::string& estimator, const char* column) const {
    for (const TextTable::Row& row : table.rows) {
      if (row[0] == statistic && (estimator.empty() || row[1] == estimator))
        return read_plain_number(row[table.find(column)]);
    }
    throw std::runtime_error("no row for " + statistic);
  }
};

Replayed inspect(const Job& job, const std::string& command, const Words& flags) {
  const Finished finished = run_jackpot(Words{command, job / "study.json"} + flags);
  EXPECT_EQ(finished.status, 0) << finished.err;
  job.write("printed.csv", finished.out);
  return {TextTable::read(job / "printed.csv"), finished.err};
}

Words replicate_of(std::uint64_t scenario, std::uint64_t replicate) {
  return {"--scenario", std::to_string(scenario), "--replicate", std::to_string(replicate)};
}

/// The sum of a measure's values over the first replicates of scenario 2, from a run.
double sum_in_run(const Job& job, std::uint64_t replicates, const std::string& estimator,
                  const std::string& measure) {
  job.results("out", {"--replicates", std::to_string(replicates), "--overwrite"});
  const TestStudy::Results results{TextTable::read(job / "out/results.csv"), ""};
  return replicates *
         results.get(measure, estimator, {{"scenario", "2"}, {"statistic", "R"}}).value;
}

TEST(Replay, GivesWhatTheReplicateAddedToTheRun) {
  const Job job(kDomainStudy);
  for (const std::uint64_t r : {3, 65, 1024, 2500}) {
    const Replayed replayed = inspect(job, "estimate", replicate_of(2, r));
    const auto added = [&](const char* estimator, const char* measure) {
      return sum_in_run(job, r, estimator, measure) - sum_in_run(job, r - 1, estimator, measure);
    };
    EXPECT_NEAR(replayed.get("R", "", "estimate"), added("", "mean"), 1e-8) << r;
    EXPECT_NEAR(replayed.get("R", "subsampled", "variance"), added("subsampled", "mean-variance"),
                1e-8)
        << r;
  }
}

TEST(Replay, DrawsTheSampleThatIsEstimated) {
  const Job job(kDomainStudy);
  const TextTable all = inspect(job, "draw", {"--scenario", "2", "--replicates", "130"}).table;
  for (const std::uint64_t r : {1, 64, 99, 130}) {
    const TextTable alone = inspect(job, "draw", replicate_of(2, r)).table;
    std::vector<TextTable::Row> expected = all.rows;
    std::erase_if(expected, [&](const TextTable::Row& row) { return row[0] != std::to_string(r); });
    EXPECT_EQ(alone.rows, expected);

    std::string rows;
    for (const TextTable::Row& row : alone.rows) rows += row[1] + "\n";
    job.write("rows.txt", rows);
    const Replayed given =
        inspect(job, "estimate", {"--scenario", "2", "--rows", job / "rows.txt"});
    const Replayed replayed = inspect(job, "estimate", replicate_of(2, r));
    for (const char* column : {"estimate", "variance"})
      EXPECT_NEAR(given.get("R", "deleted", column), replayed.get("R", "deleted", column), 1e-10);
  }
}

TEST(Replay, FailsInJustTheReplicatesThatTheManifestLists) {
  for (const char* study : {kDomainStudy, kCalibratedStudy}) {
    const Job job(study);
    job.results("out", {"--replicates", "1500", "--threads", "2"});
    const Json failures = job.manifest("out")["failures"];
    ASSERT_FALSE(failures.empty());
    for (const Json& kind : failures) {
      const auto listed = kind["first_replicates"].get<std::vector<std::uint64_t>>();
      const std::string estimator = kind["estimator"];
      const auto fails = [&](std::uint64_t r) {
        const Replayed replayed = inspect(job, "estimate", replicate_of(kind["scenario"], r));
        const bool estimated = std::isfinite(replayed.get(kind["statistic"], "", "estimate"));
        const bool failed =
            estimator.empty()
                ? !estimated
                : estimated && std::isnan(replayed.get(kind["statistic"], estimator, "variance"));
        return failed &&
               replayed.warnings.find(kind["cause"].get<std::string>()) != std::string::npos;
      };
      ASSERT_EQ(listed.size(), std::min(kind["count"].get<std::size_t>(), std::size_t{5}));
      for (const std::uint64_t r : listed) EXPECT_TRUE(fails(r)) << kind << r;
      for (std::uint64_t r = 1; r < std::min<std::uint64_t>(listed.back(), 7); ++r) {
        if (std::ranges::count(listed, r) > 0) continue;
        EXPECT_FALSE(fails(r)) << kind << r;
      }
    }
  }
}

}  // namespace
}  // namespace jackpot::testing
