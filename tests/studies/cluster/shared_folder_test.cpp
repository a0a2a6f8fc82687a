// Several writers in one folder.

#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/file.h>
#include <unistd.h>

#include <future>

#include "core/base/files.hpp"
#include "studies/storage/run_folder.hpp"
#include "tests/support/files.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

class FolderLock : public ::testing::Test {
 protected:
  ~FolderLock() override { ::close(other); }

  bool other_takes_a_record_lock() const { return ::lockf(other, F_TLOCK, 0) == 0; }
  std::string opening() const {
    return refusal([&] { const RunFolder run(folder.path()); });
  }

  TemporaryFolder folder;
  int other = ::open(folder.write(".lock", "").c_str(), O_RDWR | O_CLOEXEC);
};

TEST_F(FolderLock, IsARecordLockThatEndsWithTheRun) {
  {
    const RunFolder run(folder.path());
    EXPECT_THAT(opening(), HasSubstr("another run is using this folder"));
    EXPECT_FALSE(other_takes_a_record_lock());
  }
  ASSERT_TRUE(other_takes_a_record_lock());
  EXPECT_THAT(opening(), HasSubstr("another run is using this folder"));
}

TEST_F(FolderLock, HeedsARunOfTheFirstRelease) {
  ASSERT_EQ(::flock(other, LOCK_EX), 0);
  EXPECT_THAT(opening(), HasSubstr("another run is using this folder"));
  ASSERT_EQ(::flock(other, LOCK_UN), 0);
  EXPECT_EQ(opening(), "accepted");
}

TEST_F(FolderLock, RemovesWhatAKilledRunLeftAndNothingElse) {
  const auto left = folder.write("checkpoint.bin.tmp-0123456789abcdef", "");
  const auto users = folder.write("results.csv.tmp-mine", "");
  EXPECT_EQ(opening(), "accepted");
  EXPECT_FALSE(std::filesystem::exists(left));
  EXPECT_TRUE(std::filesystem::exists(users));
}

TEST(WriteFile, StaysWholeUnderTwoWriters) {
  const TemporaryFolder folder;
  const std::string one(300'000, '1');
  const std::string two(100'000, '2');
  const auto keep_writing = [&](const std::string& content) {
    for (int i = 0; i < 40; ++i) {
      write_file(folder / "file", content);
      const std::string found = read_file(folder / "file");
      ASSERT_TRUE(found == one || found == two);
    }
  };
  std::future<void> other = std::async(std::launch::async, keep_writing, one);
  keep_writing(two);
  other.get();
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
}

}  // namespace
}  // namespace jackpot::testing
