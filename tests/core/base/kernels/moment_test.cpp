#include <array>
#include <cmath>

#include "core/measures/co_moments.hpp"
#include "tests/core/base/kernels/instruction_sets.hpp"

namespace jackpot {

TEST_P(EachInstructionSet, AccumulatesCoMomentsOfTheFiniteValues) {
  constexpr std::size_t kCount = 40;
  std::vector<double> given = numbers(kCount, 0.5, 2);
  std::vector<double> x = numbers(kCount);
  const std::vector<double> y = numbers(kCount);
  x[0] = x[9] = NAN;
  x[20] = INFINITY;
  given[9] = 0;
  std::vector<double> w(kCount);
  EXPECT_EQ(kernels::weigh_finite(given.data(), x.data(), kCount, w.data()), 2);

  const auto plain = [&](int i, int j, double about_x, double about_y) {
    double sum = 0;
    for (std::size_t r = 0; r < kCount; ++r) {
      if (std::isfinite(x[r]))
        sum += given[r] * std::pow(x[r] - about_x, i) * std::pow(y[r] - about_y, j);
    }
    return sum;
  };
  std::array<double, 13> out{};
  kernels::co_moments(w.data(), x.data(), y.data(), kCount, out.data());
  EXPECT_NEAR(out[0], plain(0, 0, 0, 0), 1e-12);
  EXPECT_NEAR(out[1] * out[0], plain(1, 0, 0, 0), 1e-12);
  EXPECT_NEAR(out[2] * out[0], plain(0, 1, 0, 0), 1e-12);
  for (std::size_t k = 0; k < CoMoments::kPowers.size(); ++k) {
    const auto [i, j] = CoMoments::kPowers[k];
    EXPECT_NEAR(out[3 + k], plain(i, j, out[1], out[2]), 1e-11);
  }
}

TEST_P(EachInstructionSet, TalliesIntervals) {
  constexpr std::size_t kCount = 200;
  constexpr double kTruth = 0.1;
  const std::vector<double> w = numbers(kCount, 0.5, 2);
  const std::vector<double> estimate = numbers(kCount);
  const std::vector<double> variance = numbers(kCount, -0.1, 0.5);
  const std::vector<double> critical = numbers(kCount, 1.9, 2.1);
  std::vector<double> se(kCount), lower(kCount), upper(kCount), width(kCount);
  std::array<double, 4> sums{};
  kernels::symmetric_intervals(estimate.data(), variance.data(), critical.data(), kCount, se.data(),
                               lower.data(), upper.data());
  kernels::tally_intervals(w.data(), variance.data(), lower.data(), upper.data(), kTruth, kCount,
                           width.data(), sums.data());
  std::array<double, 4> plain{};
  for (std::size_t r = 0; r < kCount; ++r) {
    if (variance[r] < 0) {
      plain[3] += w[r];
      continue;
    }
    const double t = (estimate[r] - kTruth) / std::sqrt(variance[r]);
    plain[t > critical[r] ? 1 : t < -critical[r] ? 2 : 0] += w[r];
    EXPECT_NEAR(width[r], 2 * critical[r] * std::sqrt(variance[r]), 1e-14);
  }
  for (std::size_t i = 0; i < 4; ++i) EXPECT_NEAR(sums[i], plain[i], 1e-12);
}

}  // namespace jackpot
