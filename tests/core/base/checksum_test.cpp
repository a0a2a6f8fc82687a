#include "core/base/checksum.hpp"

#include <gtest/gtest.h>

#include <random>

#include "core/base/sha256_blocks.hpp"

namespace jackpot {
namespace {

// The digests are those that coreutils' sha256sum gives.
TEST(Sha256, IsRightOnEitherSideOfABlocksEnd) {
  for (const auto& [length, digest] : std::initializer_list<std::pair<std::size_t, const char*>>{
           {0, "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"},
           {55, "4360c08f65b8587805be341bb5578175f084778be8516ca7d454bb777c392817"},
           {56, "122c3722de62b26d87b9c9052858242407aa9bf046f765b4f068b91aac77810d"},
           {64, "c474a957abb73dee49898fdd83f1c6bbee90ea6044f30087a106653afd613297"},
           {1000003, "f73c41b59b81dfad1ced97d771925633149e8a7ed009193935498e87a5445aa9"},
       })
    EXPECT_EQ(sha256(std::string(length, '\351')), digest) << length;
}

TEST(Sha256, TheProcessorsInstructionsGiveWhatPlainCodeDoes) {
  std::mt19937 random(1);
  std::string blocks(std::size_t{64} * 50, 0);
  for (char& byte : blocks) byte = static_cast<char>(random());
  Sha256State best = sha256_start();
  Sha256State plain = best;
  add_sha256_blocks(best, blocks);
  add_sha256_blocks_plainly(plain, blocks);
  EXPECT_EQ(best, plain);
}

}  // namespace
}  // namespace jackpot
