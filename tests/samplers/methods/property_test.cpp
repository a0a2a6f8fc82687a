#include <gtest/gtest.h>

#include <boost/math/special_functions/beta.hpp>
#include <cmath>

#include "tests/samplers/methods/prepared.hpp"

namespace jackpot {
namespace {

/// Tied, nearly tied, mildly or wildly skewed sizes; n is often 1 or N - 1.
TestFrame random_test_frame(Stream& stream, Index most_units) {
  for (;;) {
    std::vector<double> sizes(2 + stream.below(most_units - 1));
    const Index kind = stream.below(5);
    for (double& size : sizes) {
      const double spread = std::array{0.0, 1e-7, 0.2, 3.0, 12.0}[kind];
      size = kind == 0 ? 1 + stream.below(3) : std::exp(spread * stream.uniform());
    }
    const auto most = static_cast<Index>(sizes.size() - 1);
    const Index n = std::array{Index{1}, most, 1 + stream.below(most), 1 + stream.below(most),
                               1 + stream.below(most)}[stream.below(5)];
    if (TestFrame frame = frame_of_sizes(sizes, n); frame.n > 0) return frame;
  }
}

TEST_P(EachSampler, DrawsValidSamplesFromRandomFrames) {
  Stream stream(3);
  for (int trial = 0; trial < 300; ++trial) {
    PreparedSampler prepared(GetParam(), random_test_frame(stream, 120));
    const std::vector<double> pi = prepared.true_pi();
    ASSERT_NEAR(std::accumulate(pi.begin(), pi.end(), 0.0), prepared.n, 1e-11);
    for (int r = 0; r < 10; ++r) {
      const std::vector<Index> sample = prepared.draw(stream);
      ASSERT_TRUE(!prepared.method.fixed_size || sample.size() == prepared.n);
      ASSERT_TRUE(sample.empty() || sample.back() < prepared.population);
      ASSERT_TRUE(prepared.method.replacement ||
                  std::ranges::adjacent_find(sample) == sample.end());
    }
    ASSERT_EQ(std::ranges::max(prepared.scratch.zeros(10'000)), 0);
  }
}

TEST_P(EachSampler, DrawsInLanesWhatItDrawsAlone) {
  if (!find_sampler(GetParam())->fixed_size) return SUCCEED() << "lanes need a fixed size";
  Stream frames(4);
  for (int trial = 0; trial < 60; ++trial) {
    PreparedSampler prepared(GetParam(), random_test_frame(frames, trial < 40 ? 30 : 600));
    const std::size_t lanes = trial % 2 == 0 ? 8 : 24;
    std::vector<std::uint64_t> words(4 * lanes);
    const LaneStreams streams{words.data(), lanes};
    for (std::size_t lane = 0; lane < lanes; ++lane) streams.put(lane, Stream(5, trial, lane));
    std::vector<Index> together(prepared.n * lanes);
    prepared.sampler->draw_lanes(streams, prepared.n, prepared.scratch, together.data());
    ASSERT_EQ(std::ranges::max(prepared.scratch.zeros(10'000)), 0);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      Stream stream(5, trial, lane);
      std::vector<Index> alone(prepared.n);
      prepared.sampler->draw(stream, prepared.scratch, alone.data());
      for (Index i = 0; i < prepared.n; ++i) ASSERT_EQ(together[i * lanes + lane], alone[i]);
      ASSERT_EQ(streams.get(lane).state(), stream.state());
    }
  }
}

TEST_P(EachKnownLaw, HasItsProbabilitiesOnRandomFrames) {
  Stream stream(6);
  for (int trial = 0; trial < 100; ++trial) {
    const PreparedSampler prepared(GetParam(), random_test_frame(stream, 8));
    std::vector<double> pi(prepared.population);
    for (const auto& [sample, p] : prepared.enumerated_law()) {
      for (const Index k : sample) pi[k] += p;
    }
    const std::vector<double> expected = prepared.true_pi();
    for (Index k = 0; k < pi.size(); ++k) ASSERT_NEAR(pi[k], expected[k], 1e-9 * expected[k]);
  }
}

TEST_P(EachExactJoint, HoldsItsIdentitiesOnRandomFrames) {
  Stream stream(7);
  for (int trial = 0; trial < 300; ++trial) {
    PreparedSampler prepared(GetParam(), random_test_frame(stream, 90));
    const std::vector<double> joints = prepared.all_joints();
    if (prepared.method.fixed_size) {
      ASSERT_NO_FATAL_FAILURE(expect_fixed_size_sums(joints, prepared.true_pi(), prepared.n, 1e-9));
    }
    double least = 1;
    for (Index k = 0; k < prepared.population; ++k) {
      for (Index l = 0; l < k; ++l) least = std::min(least, joints[k * prepared.population + l]);
    }
    ASSERT_GE(least, 0);
    ASSERT_EQ(prepared.sampler->excludes_pairs(), least == 0);

    const std::vector<Index> sample = prepared.draw(stream);
    std::vector<double> sampled(sample.size() * sample.size());
    prepared.sampler->joint()->fill(sample, prepared.scratch, sampled.data());
    for (std::size_t i = 0; i < sample.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        ASSERT_GT(sampled[i * sample.size() + j], 0);
        ASSERT_EQ(sampled[i * sample.size() + j],
                  joints[sample[i] * prepared.population + sample[j]]);
      }
    }
  }
}

/// Whether a binomial count lies in neither tail of probability 1e-10.
bool is_plausible_count(double count, double trials, double p) {
  if (std::abs(count - trials * p) <= 2 * std::sqrt(trials * p * (1 - p))) return true;
  return 1e-10 < (count > trials * p ? boost::math::ibeta(count, trials - count + 1, p)
                                     : boost::math::ibetac(count + 1, trials - count, p));
}

// Frames too large to enumerate reach the jumps, the wide bins and the deep trees. Fewer than
// 400,000 two-sided tests: a false alarm for under one choice of seeds in 12,000.
TEST_P(EachSampler, DrawsUnitsAndPairsAsOftenAsItDeclares) {
  constexpr int kDraws = 30'000;
  const SamplerMethod& method = *find_sampler(GetParam());
  if (!method.exact_pi) return SUCCEED() << "it declares no frequencies";
  Stream stream(8);
  for (const auto& [spread, n] : {std::pair{0.5, 30}, {3.0, 14}, {9.0, 14}, {1.0, 3}}) {
    std::vector<double> sizes(150);
    for (double& size : sizes) size = std::exp(spread * stream.uniform());
    PreparedSampler prepared(GetParam(), frame_of_sizes(sizes, n));
    const Index population = prepared.population;
    std::vector<double> counts(population * population);
    for (int r = 0; r < kDraws; ++r) {
      const std::vector<Index> s = prepared.draw(stream);
      for (std::size_t i = 0; i < s.size(); ++i) {
        for (std::size_t j = method.exact_joint ? 0 : i; j <= i; ++j) {
          ++counts[s[i] * population + s[j]];
        }
      }
    }
    const std::vector<double> pi = prepared.true_pi();
    const auto joints = method.exact_joint ? prepared.all_joints() : std::vector<double>();
    const double tries = method.replacement ? prepared.n : 1;
    for (Index k = 0; k < population; ++k) {
      ASSERT_PRED3(is_plausible_count, counts[k * population + k], kDraws * tries, pi[k] / tries);
      for (Index at = k * population; method.exact_joint && at < k * population + k; ++at) {
        ASSERT_PRED3(is_plausible_count, counts[at], kDraws, joints[at]);
      }
    }
  }
}

}  // namespace
}  // namespace jackpot
