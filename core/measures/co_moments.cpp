#include "core/measures/co_moments.hpp"

#include <algorithm>

#include "core/kernels/kernels.hpp"

namespace jackpot {
namespace {

/// The sums about a point from which the means lie a and b away: the binomial theorem.
std::array<double, 10> shifted_sums(const CoMoments& m, double a, double b) {
  const auto [xx, xxx, xxxx, yy, yyy, yyyy, xy, xxy, xyy, xxyy] = m.sums;
  const double w = m.weight;
  return {xx + a * a * w,
          xxx + a * (3 * xx + a * a * w),
          xxxx + a * (4 * xxx + a * (6 * xx + a * a * w)),
          yy + b * b * w,
          yyy + b * (3 * yy + b * b * w),
          yyyy + b * (4 * yyy + b * (6 * yy + b * b * w)),
          xy + a * b * w,
          xxy + b * xx + a * (2 * xy + a * b * w),
          xyy + a * yy + b * (2 * xy + a * b * w),
          xxyy + b * (2 * xxy + b * xx) + a * (2 * xyy + a * yy) + a * b * (4 * xy + a * b * w)};
}

}  // namespace

CoMoments CoMoments::of(std::span<const double> weights, const double* x, const double* y) {
  std::array<double, 13> numbers{};
  kernels::co_moments(weights.data(), x, y, weights.size(), numbers.data());
  CoMoments moments{numbers[0], numbers[1], numbers[2]};
  std::copy(numbers.begin() + 3, numbers.end(), moments.sums.begin());
  return moments;
}

void CoMoments::merge(const CoMoments& other) {
  if (other.weight == 0) return;
  if (weight == 0) {
    *this = other;
    return;
  }
  const double share = other.weight / (weight + other.weight);
  const double dx = other.mean_x - mean_x;
  const double dy = other.mean_y - mean_y;
  const auto own = shifted_sums(*this, -share * dx, -share * dy);
  const auto theirs = shifted_sums(other, (1 - share) * dx, (1 - share) * dy);
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = own[i] + theirs[i];
  weight += other.weight;
  mean_x += share * dx;
  mean_y += share * dy;
}

double CoMoments::central(int i, int j) const {
  return sums.at(std::ranges::find(kPowers, std::array{i, j}) - kPowers.begin()) / weight;
}

}  // namespace jackpot
