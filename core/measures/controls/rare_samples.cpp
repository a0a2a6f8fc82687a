#include "core/measures/controls/rare_samples.hpp"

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
  if (!(pi > 0 && u > 0)) return;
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

void RareSamples::add_stage(const Stage& stage, std::span<const double> totals) {
  const auto correction = [&](Index k) { return stage.method->replacement ? 1 : 1 - stage.pi[k]; };
  for (const Group& group : stage.groups) {
    if (!group.sampler) continue;
    // Under a fixed size, only a unit's distance from the group's mean weighted total counts.
    double sum = 0;
    double weight = 0;
    for (Index j = 0; stage.method->fixed_size && j < group.sampler_units(); ++j) {
      sum += correction(group.unit(j)) * totals[group.unit(j)];
      weight += correction(group.unit(j)) * stage.pi[group.unit(j)];
    }
    for (Index j = 0; j < group.sampler_units(); ++j) {
      const Index k = group.unit(j);
      if (stage.overall_pi[k] == 0) continue;
      const double gap = totals[k] - (weight > 0 ? sum / weight * stage.pi[k] : 0);
      add(stage.overall_pi[k], correction(k) * std::pow(gap / stage.overall_pi[k], 2));
    }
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
