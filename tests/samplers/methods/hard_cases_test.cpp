#include <gtest/gtest.h>

#include <cmath>

#include "tests/samplers/methods/prepared.hpp"

namespace jackpot {
namespace {

void expect_valid_draws(PreparedSampler& prepared, int draws) {
  Stream stream(9);
  for (int r = 0; r < draws; ++r) {
    const std::vector<Index> sample = prepared.draw(stream);
    ASSERT_TRUE(!prepared.method.fixed_size || sample.size() == prepared.n);
    ASSERT_TRUE(sample.empty() || sample.back() < prepared.population);
    ASSERT_TRUE(prepared.method.replacement || std::ranges::adjacent_find(sample) == sample.end());
  }
}

/// Each has probabilities within 1e-11 of 0 or 1. Powers of two keep the sums exact.
std::vector<TestFrame> extreme_frames() {
  constexpr double e = 0x1p-38;
  return {{{1 - e, e}, 1},
          {{1 - e, e, 1 - 2 * e, 2 * e}, 2},
          {{0.5, 1 - e, e, 0.5}, 2},
          {{1 - e, 1 - 2 * e, 1 - e, e, 1 - 3 * e, 6 * e}, 4},
          {{e, 2 * e, 0.25 - e, 0.75 - 2 * e, 0.5, 0.5}, 2},
          {{1 - e, 0.75, 1 - 2 * e, 0.25 + 3 * e}, 3}};
}

TEST_P(EachSampler, DrawsFromExtremeProbabilities) {
  std::vector<TestFrame> frames = extreme_frames();
  frames.push_back({{0.5, 1e-300, 0.75, 1e-40, 0.75, 1e-300}, 2});
  std::vector<double> halving(900);
  for (Index k = 0; k < halving.size(); ++k) halving[k] = std::exp2(-static_cast<double>(k));
  frames.push_back(frame_of_sizes(halving, 1));
  TestFrame nearly_decided{std::vector(2000, 0x1p-38), 1000};
  std::fill_n(nearly_decided.pi.begin(), 1000, 1 - 0x1p-38);
  frames.push_back(nearly_decided);
  for (const TestFrame& frame : frames) {
    PreparedSampler prepared(GetParam(), frame);
    expect_valid_draws(prepared, 50);
  }
}

TEST_P(EachExactJoint, KeepsRelativeAccuracyForExtremeProbabilities) {
  for (const TestFrame& frame : extreme_frames()) {
    SCOPED_TRACE(testing::PrintToString(frame.pi));
    PreparedSampler prepared(GetParam(), frame);
    const std::vector<double> expected = joints_of(prepared.enumerated_law(), prepared.population);
    const std::vector<double> joints = prepared.all_joints();
    for (std::size_t at = 0; at < joints.size(); ++at) {
      EXPECT_NEAR(joints[at], expected[at], 1e-7 * expected[at]) << at;
    }
    if (prepared.method.fixed_size)
      expect_fixed_size_sums(joints, prepared.true_pi(), frame.n, 1e-7);
  }
}

// Plain rejection almost never ends on the first frame, and the odds' products overflow on the
// second.
TEST_P(EachSampler, DrawsLargeSharesOfTheFrame) {
  for (const TestFrame& frame :
       {frame_of_sizes(std::vector(100, 1.0), 40), frame_of_sizes(std::vector(1030, 1.0), 515),
        frame_of_sizes(evenly_spaced(20'000, 1, 5), 10'000),
        frame_of_sizes(evenly_spaced(20'000, 1, 1.00005), 19'999)}) {
    PreparedSampler prepared(GetParam(), frame);
    expect_valid_draws(prepared, 3);
    EXPECT_LT(prepared.sampler->bytes(), 500 * frame.pi.size());
  }
}

TEST_P(EachExactJoint, IsStableOnALargeFrame) {
  if (!find_sampler(GetParam())->fixed_size) return SUCCEED() << "the identity needs a fixed size";
  for (const TestFrame& frame : {frame_of_sizes(evenly_spaced(140, 1, 5), 70),
                                 frame_of_sizes(evenly_spaced(1000, 1, 5), 400),
                                 frame_of_sizes(evenly_spaced(1000, 1, 5), 2),
                                 frame_of_sizes(std::vector(1030, 1.0), 515)}) {
    PreparedSampler prepared(GetParam(), frame);
    expect_fixed_size_sums(prepared.all_joints(), prepared.true_pi(), frame.n, 1e-12);
  }
}

// Removing a unit from a polynomial by plain subtraction loses both values.
TEST(SampfordJoints, AreRightForEvenlySpacedSizes) {
  PreparedSampler half("sampford", frame_of_sizes(evenly_spaced(140, 1, 5), 70));
  EXPECT_NEAR(half.all_joints()[139 * 140 + 138], 0.6898, 5e-5);
  PreparedSampler large("sampford", frame_of_sizes(evenly_spaced(1000, 1, 5), 400));
  EXPECT_NEAR(large.all_joints()[977 * 1000 + 542], 0.2766, 5e-5);
}

}  // namespace
}  // namespace jackpot
