#include "core/estimators/resampling/resample_limits.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {
namespace {

/// The (B + 1) p-th smallest of B values, interpolated: type 6 of R's quantile().
double order_statistic(std::span<double> values, double p) {
  const double size = values.size();
  const double rank = std::clamp((size + 1) * p, 1.0, size) - 1;
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(rank);
  std::ranges::nth_element(values, below);
  if (below + 1 == values.end()) return *below;
  return std::lerp(*below, *std::min_element(below + 1, values.end()), rank - std::floor(rank));
}

}  // namespace

Limits percentile_limits(double estimate, std::span<double> changes, double tail) {
  return {estimate + order_statistic(changes, tail), estimate + order_statistic(changes, 1 - tail)};
}

Limits pivot_limits(double estimate, double scale, std::span<double> pivots, double tail) {
  return {estimate - scale * order_statistic(pivots, 1 - tail),
          estimate - scale * order_statistic(pivots, tail)};
}

}  // namespace jackpot
