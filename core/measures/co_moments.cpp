#include "core/measures/co_moments.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/base/kernels/moment_kernels.hpp"

namespace jackpot {
namespace {

/// The sums of powers about the point (mean_x - a, mean_y - b), by the binomial theorem.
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

bool has_own_units(const CoMoments& m) {
  return m.range_x.exponent != 0 || m.range_y.exponent != 0;
}

/// The moments of the values as they are. If has_own_units(), the sums may be out of range.
CoMoments plain_moments(std::span<const double> weights, const double* x, const double* y) {
  std::array<double, kernels::kMomentsAndRanges> numbers;  // NOLINT(*-member-init)
  kernels::moments_and_ranges(weights.data(), x, y, weights.size(), numbers.data());
  CoMoments moments{numbers[0],
                    numbers[1],
                    numbers[2],
                    {},
                    CoMoments::Range::between(numbers[13], numbers[14]),
                    CoMoments::Range::between(numbers[15], numbers[16])};
  std::copy_n(numbers.begin() + 3, moments.sums.size(), moments.sums.begin());
  return moments;
}

/// Moments of values that were divided by the ranges' units, as moments of the values themselves.
CoMoments with_units(CoMoments m, CoMoments::Range range_x, CoMoments::Range range_y) {
  m.mean_x = std::ldexp(m.mean_x, range_x.exponent);
  m.mean_y = std::ldexp(m.mean_y, range_y.exponent);
  m.range_x = range_x;
  m.range_y = range_y;
  return m;
}

CoMoments::Range joined(const CoMoments::Range& one, const CoMoments::Range& other) {
  return CoMoments::Range::between(std::min(one.least, other.least),
                                   std::max(one.most, other.most));
}

/// Merges all but the ranges. In both sets, the sums and the means must be in the same units.
void add_moments(CoMoments& m, const CoMoments& other) {
  const double share = other.weight / (m.weight + other.weight);
  const double dx = other.mean_x - m.mean_x;
  const double dy = other.mean_y - m.mean_y;
  const auto own = shifted_sums(m, -share * dx, -share * dy);
  const auto theirs = shifted_sums(other, (1 - share) * dx, (1 - share) * dy);
  for (std::size_t i = 0; i < m.sums.size(); ++i) m.sums[i] = own[i] + theirs[i];
  m.weight += other.weight;
  m.mean_x += share * dx;
  m.mean_y += share * dy;
}

}  // namespace

CoMoments::Range CoMoments::Range::between(double least, double most) {
  const double width = most - least;
  const bool extreme = (width > 0 && width < 0x1p-200) || (width > 0x1p200 && width < HUGE_VAL);
  return {least, most, extreme ? std::ilogb(width) : 0};
}

CoMoments CoMoments::of(std::span<const double> weights, const double* x, const double* y) {
  const CoMoments plain = plain_moments(weights, x, y);
  if (!has_own_units(plain)) return plain;
  std::vector<double> scaled_x(weights.size());
  std::vector<double> scaled_y(weights.size());
  for (std::size_t r = 0; r < weights.size(); ++r) {
    scaled_x[r] = std::ldexp(x[r], -plain.range_x.exponent);
    scaled_y[r] = std::ldexp(y[r], -plain.range_y.exponent);
  }
  return with_units(plain_moments(weights, scaled_x.data(), scaled_y.data()), plain.range_x,
                    plain.range_y);
}

void CoMoments::merge(const CoMoments& other) {
  if (other.weight == 0) return;
  if (weight == 0) {
    *this = other;
    return;
  }
  const Range both_x = joined(range_x, other.range_x);
  const Range both_y = joined(range_y, other.range_y);
  if (both_x.exponent == 0 && both_y.exponent == 0 && !has_own_units(*this) &&
      !has_own_units(other)) {
    add_moments(*this, other);
    range_x = both_x;
    range_y = both_y;
    return;
  }
  CoMoments both = in_units(both_x.exponent, both_y.exponent);
  add_moments(both, other.in_units(both_x.exponent, both_y.exponent));
  *this = with_units(both, both_x, both_y);
}

double CoMoments::central(int i, int j) const {
  const double mean =
      sums.at(std::ranges::find(kPowers, std::array{i, j}) - kPowers.begin()) / weight;
  return std::ldexp(mean, i * range_x.exponent + j * range_y.exponent);
}

CoMoments CoMoments::in_units(int for_x, int for_y) const {
  const auto scaled = [](const Range& range, int unit) {
    return Range{std::ldexp(range.least, -unit), std::ldexp(range.most, -unit)};
  };
  CoMoments m{weight, std::ldexp(mean_x, -for_x), std::ldexp(mean_y, -for_y),
              {},     scaled(range_x, for_x),     scaled(range_y, for_y)};
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const auto [i, j] = kPowers[k];
    m.sums[k] =
        std::ldexp(sums[k], i * (range_x.exponent - for_x) + j * (range_y.exponent - for_y));
  }
  return m;
}

}  // namespace jackpot
