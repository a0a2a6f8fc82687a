#include "core/controls/rare_samples.hpp"

#include <cmath>

namespace jackpot {
namespace {

/// tests/random_studies/controls.py shows that this is enough for errors to hold as stated.
constexpr double kPerSquaredSkewness = 10;

double replicates_for(double third_cumulant, double variance) {
  const double replicates = kPerSquaredSkewness * std::pow(third_cumulant / variance, 2) / variance;
  return std::isfinite(replicates) ? std::ceil(replicates) : 0;
}

}  // namespace

void RareSamples::add(double pi, double u) {
  if (!(u > 0)) return;
  if (u > unit_) {
    double shrink = 1;
    for (double& cumulant : cumulants_) {
      cumulant *= shrink;
      shrink *= unit_ / u;
    }
    unit_ = u;
  }
  double term = pi;
  for (double& cumulant : cumulants_) {
    cumulant += term;
    term *= u / unit_;
  }
}

double RareSamples::replicates_for_squares() const {
  const auto& k = cumulants_;
  return replicates_for(k[3], k[2]);
}

double RareSamples::replicates_for_fourth_powers() const {
  const auto& k = cumulants_;
  return replicates_for(k[6] + 12 * k[4] * k[2] + 10 * k[3] * k[3] + 8 * k[2] * k[2] * k[2],
                        k[4] + 2 * k[2] * k[2]);
}

}  // namespace jackpot
