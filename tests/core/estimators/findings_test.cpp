#include "tests/core/estimators/rivals.hpp"
#include "tests/support/process.hpp"

namespace jackpot::testing::rivals {
namespace {

TEST(Extensions, TheFindingsPageShowsTheStoredResults) {
  const Finished done = Process({source_path("scripts/findings.py"), "--check"}).wait();
  EXPECT_EQ(done.status, 0) << done.err;
}

}  // namespace
}  // namespace jackpot::testing::rivals
