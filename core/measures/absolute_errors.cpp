#include "core/measures/absolute_errors.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/measures/delta_method.hpp"

namespace jackpot {
namespace {

/// A whole number that sorts as the value does.
std::uint64_t ordered_bits(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  return std::signbit(value) ? ~bits : bits | std::uint64_t{1} << 63;
}

void join_equal_neighbours(std::vector<AbsoluteErrors::Bin>& bins) {
  std::size_t kept = 0;
  for (const AbsoluteErrors::Bin& bin : bins) {
    if (kept == 0 || bins[kept - 1].key != bin.key) {
      bins[kept++] = bin;
      continue;
    }
    for (std::size_t i = 0; i < bin.sums.size(); ++i) bins[kept - 1].sums[i] += bin.sums[i];
  }
  bins.resize(kept);
}

}  // namespace

void AbsoluteErrors::add(double weight, double v, double error) {
  const double we = weight * error;
  bins.push_back(
      {ordered_bits(v) >> shift, {weight, we, we * error, weight * v, we * v, we * error * v}});
}

void AbsoluteErrors::settle() {
  std::ranges::stable_sort(bins, {}, &Bin::key);
  for (join_equal_neighbours(bins); bins.size() > kMostBins; join_equal_neighbours(bins)) {
    ++shift;
    for (Bin& bin : bins) bin.key >>= 1;
  }
}

void AbsoluteErrors::merge(const AbsoluteErrors& later) {
  if (later.bins.empty()) return;
  const std::uint64_t common = std::max(shift, later.shift);
  for (Bin& bin : bins) bin.key >>= common - shift;
  for (const Bin& bin : later.bins) bins.push_back({bin.key >> (common - later.shift), bin.sums});
  shift = common;
  settle();
}

/// With s the sign of v - V, the measure moves by |v - V| with each replicate, and by -mean(s) with
/// V, which in turn moves by (e - mean e)^2.
Figure AbsoluteErrors::mean_about(double variance, const CoMoments& estimates,
                                  const CoMoments& variances) const {
  const double count = variances.weight;
  if (!(count > 0) || !std::isfinite(variance)) return {NAN, NAN};
  const double centre = estimates.mean_x;
  double distance = 0;
  double sign = 0;
  double distance_by_square = 0;
  for (const Bin& bin : bins) {
    const auto [w, e, ee, v, ve, vee] = bin.sums;
    const double own_sign = v > w * variance ? 1 : -1;
    distance += own_sign * (v - w * variance) / count;
    sign += own_sign * w / count;
    distance_by_square += own_sign *
                          (vee - variance * ee - 2 * centre * (ve - variance * e) +
                           centre * centre * (v - w * variance)) /
                          count;
  }
  const double squared_distance =
      variances.central(0, 2) + std::pow(variances.mean_y - variance, 2);
  const double own_square = variances.central(2, 0) + std::pow(variances.mean_x - centre, 2);
  const double of_distance = squared_distance - distance * distance;
  const double of_square = estimates.central(4, 0) - std::pow(estimates.central(2, 0), 2);
  const double covariance = distance_by_square - distance * own_square;
  const double noise = of_distance / (count - 1) +
                       (sign * sign * of_square - 2 * sign * covariance) / (estimates.weight - 1);
  return {distance, std::sqrt(std::max(0.0, noise))};
}

}  // namespace jackpot
