#include "studies/study/blocking.hpp"

#include <gtest/gtest.h>

namespace jackpot {
namespace {

TEST(Blocking, BlocksTileTheReplicatesAndGrowToTheFullSize) {
  for (const Blocking blocking : {Blocking{64, true}, Blocking{1, true}, Blocking{48, false}}) {
    ASSERT_EQ(blocking.first_of(0), 0U);
    std::uint64_t last_size = blocking.is_graded ? 1 : blocking.size;
    for (std::uint64_t block = 0; block < 8 * Blocking::kOfEachSize; ++block) {
      const std::uint64_t first = blocking.first_of(block);
      const std::uint64_t size = blocking.first_of(block + 1) - first;
      ASSERT_TRUE(size == last_size || size == 2 * last_size);
      ASSERT_EQ(blocking.block_of(first), block);
      ASSERT_EQ(blocking.block_of(first + size - 1), block);
      ASSERT_EQ(blocking.blocks_for(first), block);
      ASSERT_EQ(blocking.blocks_for(first + 1), block + 1);
      last_size = size;
    }
    EXPECT_EQ(last_size, blocking.size);
  }
}

}  // namespace
}  // namespace jackpot
