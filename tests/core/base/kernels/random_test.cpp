#include <algorithm>
#include <set>

#include "core/base/brewer_draw.hpp"
#include "core/design/inclusion.hpp"
#include "tests/core/base/kernels/instruction_sets.hpp"

namespace jackpot {
namespace {

/// The same streams twice: for a kernel, and as Streams, which Random123 starts.
struct TwinStreams {
  explicit TwinStreams(std::size_t count) : words(4 * count), lanes{words.data(), count} {
    constexpr std::uint64_t kSeed = 0xFEDCBA9876543210;
    constexpr std::uint64_t kPurpose = 0x0123456789ABCDEF;
    constexpr std::uint64_t kFirst = (std::uint64_t{1} << 31) - 8;
    kernels::start_streams(kSeed, kPurpose, kFirst, lanes);
    for (std::size_t lane = 0; lane < count; ++lane)
      plain.emplace_back(kSeed, kPurpose, kFirst + lane);
  }

  bool in_step() const {
    for (std::size_t lane = 0; lane < plain.size(); ++lane) {
      if (lanes.get(lane).state() != plain[lane].state()) return false;
    }
    return true;
  }

  std::vector<std::uint64_t> words;
  LaneStreams lanes;
  std::vector<Stream> plain;
};

}  // namespace

TEST(Streams, ShareNoWordsBetweenSeedsPurposesOrReplicates) {
  std::set<std::uint64_t> words;
  for (std::uint64_t key = 0; key < 64; ++key) {
    Stream stream(key % 4, key / 4 % 4, key / 16);
    for (int i = 0; i < 500; ++i) words.insert(stream());
  }
  EXPECT_EQ(words.size(), 64 * 500);
}

// Without rejection, multiples of 3 would come half the time. The bound is 6 SEs: 2e-9.
TEST(Streams, DrawExactlyUniformIntegersBelowALargeBound) {
  Stream stream(1);
  int multiples = 0;
  for (int i = 0; i < 90'000; ++i) multiples += stream.below(3U << 30) % 3 == 0 ? 1 : 0;
  EXPECT_NEAR(multiples, 30'000, 6 * 141.5);
}

TEST_P(EachInstructionSet, StepsStreamsAsOneAtATime) {
  TwinStreams streams(kLanes);
  ASSERT_TRUE(streams.in_step());
  std::vector<std::uint64_t> words(5 * kLanes);
  kernels::next_words(streams.lanes, 5, words.data());
  for (std::size_t i = 0; i < words.size(); ++i) ASSERT_EQ(words[i], streams.plain[i % kLanes]());

  // The second bound has a quarter of its draws rejected.
  for (const Index bound : {1U, 3U << 30}) {
    std::vector<Index> drawn(20 * kLanes);
    kernels::rising_integers(streams.lanes, bound, 20, drawn.data());
    for (std::size_t i = 0; i < drawn.size(); ++i) {
      ASSERT_EQ(drawn[i], streams.plain[i % kLanes].below(bound + i / kLanes));
    }
  }
  EXPECT_TRUE(streams.in_step());
}

TEST_P(EachInstructionSet, DrawsFloydsSamples) {
  constexpr Index kSize = 4;
  const std::vector<Index> first = {0, 4, 9, 40};
  std::vector<Index> groups(6 * kLanes);
  for (Index& group : groups) group = random.below(3);
  TwinStreams streams(kLanes);
  std::vector<Index> out(groups.size() * kSize);
  kernels::floyd_samples(streams.lanes, groups.data(), 6, first.data(), kSize, out.data());
  for (std::size_t at = 0; at < groups.size(); ++at) {
    const std::size_t lane = at % kLanes;
    const Index begin = first[groups[at]];
    std::set<Index> sample;
    for (Index i = 0, last = first[groups[at] + 1] - kSize; i < kSize; ++i, ++last) {
      const Index drawn = begin + streams.plain[lane].below(last - begin + 1);
      const Index unit = sample.contains(drawn) ? last : drawn;
      sample.insert(unit);
      ASSERT_EQ(out[(at / kLanes * kSize + i) * kLanes + lane], unit);
    }
  }
  EXPECT_TRUE(streams.in_step());
}

TEST_P(EachInstructionSet, DrawsBrewersSamplesWithOtherProbabilitiesInEachLane) {
  for (const Index rows : {3, 9, 64, 131}) {
    TwinStreams streams(kLanes);
    std::vector<double> n(kLanes);
    std::vector<double> pi(rows * kLanes);
    std::vector<std::vector<double>> plain;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const Index size = 1 + random.below(rows / 3);
      plain.push_back(inclusion_probabilities(numbers(rows, 1, 2.9), size));
      n[lane] = lane == 5 ? 0 : size;
      for (Index k = 0; k < rows; ++k) pi[k * kLanes + lane] = plain[lane][k];
      brewer_by_uniform_proposal(streams.plain[lane], n[lane], plain[lane]);
    }
    kernels::brewer_samples(streams.lanes, n.data(), rows, pi.data());
    EXPECT_TRUE(streams.in_step());

    std::vector<std::uint64_t> bits(24);
    std::vector<Index> listed(pi.size());
    kernels::list_zeros(pi.data(), {rows, kLanes}, bits.data(), listed.data());
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      std::size_t count = 0;
      for (Index k = 0; k < rows; ++k) {
        ASSERT_EQ(pi[k * kLanes + lane], plain[lane][k]);
        if (plain[lane][k] != 0) continue;
        ASSERT_EQ(listed[count++ * kLanes + lane], k);
      }
      EXPECT_EQ(count, n[lane]);
    }
  }
}

}  // namespace jackpot
