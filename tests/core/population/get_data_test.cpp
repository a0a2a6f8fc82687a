#include <sys/wait.h>

#include <cstdlib>

#include "core/base/files.hpp"
#include "tests/core/population/frame.hpp"

namespace jackpot::testing {
namespace {

int get_data(const std::string& mirror, const std::filesystem::path& target) {
  const std::string command =
      fmt::format("'{}' --from '{}' '{}' >/dev/null 2>&1", source_path("scripts/get-data").string(),
                  mirror, target.string());
  const int status = std::system(command.c_str());
  return WEXITSTATUS(status);
}

TEST(GetData, KeepsNoFileThatFailsItsChecksum) {
  const TemporaryFolder mirror;
  const TemporaryFolder target;
  mirror.write("sugar.csv", "not the farms");
  EXPECT_EQ(get_data(mirror.path(), target.path()), 1);
  EXPECT_TRUE(std::filesystem::is_empty(target.path()));
  target.write("sugar.csv", "my own");
  EXPECT_EQ(get_data(mirror.path(), target.path()), 1);
  EXPECT_EQ(read_file(target / "sugar.csv"), "my own");
}

// The sizes and ratios are those of Escobar and Berger's two papers of 2013.
TEST(GetData, FetchesThePapersPopulationsFromAMirror) {
  const char* variable = std::getenv("JACKPOT_DATA");
  const std::filesystem::path mirror = variable != nullptr ? variable : source_path("data");
  if (!exists(mirror / "sugar.csv") || !exists(mirror / "labor.RData")) {
    GTEST_SKIP() << "needs sugar.csv and labor.RData: run scripts/get-data, or set JACKPOT_DATA";
  }
  const TemporaryFolder folder;
  const std::filesystem::path target = folder / "new folder";
  ASSERT_EQ(get_data(mirror, target), 0);
  EXPECT_EQ(get_data(folder / "nowhere", target), 0) << "what is there is not fetched again";

  const Frame sugar(read_file(target / "sugar.csv"), {"Receipts", "Costs"});
  EXPECT_EQ(sugar->rows(), 338);
  EXPECT_NEAR(sugar.total("Receipts") / sugar.total("Costs"), 1.58, 0.005);
#if defined(JACKPOT_HAS_RDATA) && defined(JACKPOT_HAS_COMPRESSED)
  const Frame labour(read_file(target / "labor.RData"), {"WklyWage", "HoursPerWk", "cluster"});
  EXPECT_EQ(labour->rows() * 9, 4302);
  EXPECT_EQ(labour->categories("cluster", "use").labels.size() * 3, 345);
  EXPECT_NEAR(labour.total("WklyWage") / labour.total("HoursPerWk"), 7.697, 0.001);
#endif
}

}  // namespace
}  // namespace jackpot::testing
