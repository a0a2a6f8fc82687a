// The shortcut for totals and the way through the steps, each held to sums written out by hand.

#include "core/batch/reweighting.hpp"

#include <gtest/gtest.h>

#include "tests/support/random_frame.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing::reweighting {
namespace {

void expect_sums_by_hand(const Sample& sample, const RandomFrame& frame, std::size_t stage,
                         std::size_t stride, Stream& stream) {
  Scratch& scratch = *sample.scratch;
  const Scratch::Scope scope(scratch);
  const std::size_t units = sample.stages[stage].units.size();
  const std::size_t sets = stride == 1 ? 1 : stride - 3;
  const std::span<double> factors = scratch.take<double>(units * stride);
  for (double& factor : factors) factor = 2 * stream.uniform();
  factors[sets - 1] = -0.25;
  const std::span<double> out = scratch.take<double>(2 * stride);
  const Reweighting::Fates fates =
      Reweighting(sample, stage, stride, scratch)
          .run({factors.data(), units, stride, sets}, 0, 2, out.data(), scratch);

  const std::span<const Index> unit_of = sample.unit_of_each_element(stage, scratch);
  for (std::size_t b = 0; b < sets; ++b) {
    double y = 0;
    double x = 0;
    for (std::size_t k = 0; k < sample.elements(); ++k) {
      const Index row = sample.plan->design.rows[sample.stages.back().units[k]];
      const double weight = sample.weights[k] * factors[unit_of[k] * stride + b];
      y += weight * frame["y"][row];
      x += weight * frame["x"][row];
    }
    EXPECT_NEAR(out[b], y - 3 * x, 1e-9 * (std::abs(y) + std::abs(x)));
    EXPECT_NEAR(out[stride + b], y / x, 1e-9 * std::abs(y / x));
    EXPECT_EQ(fates.events[b], b + 1 == sets ? kNegativeWeights : 0);
    EXPECT_EQ(fates.failures[b], Failure::kNone);
  }
}

TEST(Reweighting, GivesTheSameWithAndWithoutTheShortcut) {
  const RandomFrame frame(21, {2, {5, 7}, {3, 5}, {3, 6}});
  const TestStudy test(R"j({
    "design": {"strata": "stratum", "stages": [{"method": "srs", "cluster": "psu", "n": 3},
      {"method": "srs", "cluster": "ssu", "n": 2}, {"method": "srs", "n": 2}]},
    "procedures": {"none": [], "identity": [{"method": "weights", "formula": "weight()"}]},
    "statistics": {"difference": "total(y - 3 * x)", "ratio": "ratio(y, x)"}})j",
                       frame.csv());
  Study study(test.request());
  const auto scenario = study.scenario(0);
  Batch batch;
  batch.select(scenario->plan, 0);
  Stream stream(21);
  for (const std::size_t procedure : {0, 1}) {
    batch.apply(procedure);
    ASSERT_EQ(batch.sample(0).estimation != nullptr, procedure == 1);
    for (const std::size_t stage : {0, 1, 2}) {
      for (const std::size_t stride : {1, 8, 32})
        expect_sums_by_hand(batch.sample(stage), frame, stage, stride, stream);
    }
  }
}

}  // namespace
}  // namespace jackpot::testing::reweighting
