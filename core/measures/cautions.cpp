#include "core/measures/cautions.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {
namespace {

/// The share of samples that a measure may leave out. More could hold all misses of a 95% interval.
constexpr double kMostLeftOut = 0.05;
/// The share of a sum that one replicate may hold. Five such replicates would hold half of it.
constexpr double kMostShare = 0.1;
/// That replicate must also lie so many standard deviations out, since in a short run even a normal
/// law's largest value passes kMostShare.
constexpr double kOutlying = 5;

/// `second` and `moment` are central moments: of the order 2, and of the order `power`.
Cautions tail_caution(double weight, double mean, const CoMoments::Range& range, double second,
                      double moment, int power) {
  const double farthest = std::max(range.most - mean, mean - range.least);
  const bool is_rounding = farthest <= 1e-12 * std::abs(mean);
  return !is_rounding && farthest * farthest > kOutlying * kOutlying * second &&
                 std::pow(farthest, power) > kMostShare * weight * moment
             ? kFewReplicates
             : 0;
}

}  // namespace

Cautions selection_caution(double kept, double all) {
  return kept > 0 && kept < (1 - kMostLeftOut) * all ? kSelectedSamples : 0;
}

Cautions tail_caution_of_x(const CoMoments& m, int power) {
  return tail_caution(m.weight, m.mean_x, m.range_x, m.central(2, 0), m.central(power, 0), power);
}

Cautions tail_caution_of_y(const CoMoments& m, int power) {
  return tail_caution(m.weight, m.mean_y, m.range_y, m.central(0, 2), m.central(0, power), power);
}

}  // namespace jackpot
