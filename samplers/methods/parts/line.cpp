#include "samplers/methods/parts/line.hpp"
#include "core/base/extended.hpp"

#include <algorithm>
#include <utility>

namespace jackpot {
namespace {

/// Shares the gap between the last point and n among the units, in proportion to pi (1 - pi).
void stretch_to_n(const Selection& selection, std::vector<LinePoint>& points) {
  Extended variance = 0;
  for (const double p : selection.pi) variance += p * (1 - p);
  // The gap is far below one unit. Boost's Extended converts wider integers wrongly.
  const auto gap = static_cast<std::int64_t>(whole_point(selection.n) - points.back());
  const Extended rate = static_cast<Extended>(gap) / variance;
  Extended so_far = 0;
  for (std::size_t k = 0; k < selection.pi.size(); ++k) {
    so_far += selection.pi[k] * (1 - selection.pi[k]);
    points[k + 1] += static_cast<std::int64_t>(rate * so_far);
  }
  points.back() = whole_point(selection.n);
}

/// Moves each point back by at most `tolerance`, to where another has the same fractional part.
void merge_close_fractions(std::vector<LinePoint>& points, std::uint64_t tolerance) {
  std::vector<std::pair<std::uint64_t, Index>> fractions;
  fractions.reserve(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    // A point just short of a whole number goes forward to it instead.
    const std::uint64_t shortfall = 0 - fractional_part(points[k]);
    if (shortfall <= tolerance) points[k] += shortfall;
    fractions.emplace_back(fractional_part(points[k]), k);
  }
  std::sort(fractions.begin(), fractions.end());
  std::uint64_t anchor = 0;
  for (const auto& [fraction, k] : fractions) {
    if (fraction - anchor > tolerance) anchor = fraction;
    points[k] -= fraction - anchor;
  }
}

}  // namespace

std::vector<LinePoint> lay_end_to_end(const Selection& selection) {
  std::vector<LinePoint> points(selection.pi.size() + 1);
  double finest = 1;
  for (std::size_t k = 0; k < selection.pi.size(); ++k) {
    const double p = selection.pi[k];
    // Two steps at least, because stretching may round one away.
    points[k + 1] = points[k] + std::max(static_cast<std::uint64_t>(p * 0x1p64), std::uint64_t{2});
    finest = std::min({finest, p, 1 - p});
  }
  stretch_to_n(selection, points);
  // The rounding of a sum of probabilities, unless that would distort the finest of them.
  const double tolerance = std::min(selection.n * 0x1p-51, finest * 0x1p-30);
  merge_close_fractions(points, static_cast<std::uint64_t>(tolerance * 0x1p64));
  return points;
}

}  // namespace jackpot
