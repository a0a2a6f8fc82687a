// A plug-in that shows the engine's inner answers as "variances", for invariants.py to compare.

#include <algorithm>
#include <cmath>

#include "studies/plugin.hpp"

namespace {

using namespace jackpot;

/// The gap between the linearised values and a central difference of the replicates in a random
/// direction, over the values' size. It is -1 at a kink, where the two sides' differences disagree.
class DerivativeGap final : public Estimator {
 public:
  explicit DerivativeGap(const EstimatorContext& /*context*/) {}

  void estimate(Batch& batch, const Output& output) const override {
    for (std::size_t lane = 0; lane < batch.plan().counted_lanes(); ++lane) {
      if (batch.failure(lane) == Failure::kNone) compare(batch, lane, output);
    }
  }

 private:
  static double direction(std::size_t element) { return std::sin(2.3 * element + 1); }

  static std::vector<double> moved(const Sample& sample, double step) {
    std::vector<double> factors(sample.elements());
    for (std::size_t k = 0; k < factors.size(); ++k) factors[k] = 1 + step * direction(k);
    std::vector<double> estimates(sample.estimates.size());
    if (sample.reweight_elements(factors, estimates).failure != Failure::kNone)
      std::ranges::fill(estimates, NAN);
    return estimates;
  }

  static void compare(Batch& batch, std::size_t lane, const Output& output) {
    constexpr double kStep = 1e-4;
    const Sample& sample = batch.sample(lane);
    const std::vector<double> above = moved(sample, kStep);
    const std::vector<double> below = moved(sample, -kStep);
    for (const std::size_t i : batch.each_statistic()) {
      const LaneMatrix linearized = batch.linearized(i, batch.design().last());
      double slope = 0;
      // A statistic that the steps fix has no slope, and only the solver's rounding as differences.
      double size = 1e-2 * std::abs(sample.estimates[i]) + 1e-9;
      for (std::size_t k = 0; k < sample.elements(); ++k) {
        slope += linearized(sample.slots[k], lane) * direction(k);
        size += std::abs(linearized(sample.slots[k], lane));
      }
      const double bend = std::abs(above[i] + below[i] - 2 * sample.estimates[i]) / kStep;
      const double gap = std::abs((above[i] - below[i]) / (2 * kStep) - slope);
      output.variance[i](0, lane) = bend > 1e-4 * size ? -1 : gap / size;
    }
  }
};

/// The estimate without the sample's first row in the population; with "psu", without that row's
/// PSU, and with the rest of the stratum scaled up.
class Deletion final : public Estimator {
 public:
  explicit Deletion(const EstimatorContext& context)
      : of_psu_(context.options.flag("psu", false)) {}

  VarianceApproach route() const override { return VarianceApproach::kReplicates; }

  void estimate(Batch& batch, const Output& output) const override {
    for (std::size_t lane = 0; lane < batch.plan().counted_lanes(); ++lane) {
      if (batch.failure(lane) != Failure::kNone || batch.sample(lane).elements() == 0) continue;
      const Index slot = first_slot(batch, lane);
      for (const std::size_t i : batch.each_statistic()) {
        const LaneMatrix changes = of_psu_ ? batch.deletions(i, 0) : batch.removals(i);
        output.variance[i](0, lane) = batch.estimate(i)(0, lane) - changes(slot, lane);
      }
    }
  }

 private:
  Index first_slot(Batch& batch, std::size_t lane) const {
    const Sample& sample = batch.sample(lane);
    const std::span<const Index> units = sample.stages.back().units;
    const auto row = [&](Index unit) { return batch.design().rows[unit]; };
    Index slot = sample.slots[std::ranges::min_element(units, {}, row) - units.begin()];
    for (std::size_t s = batch.design().last(); of_psu_ && s > 0; --s)
      slot = std::ranges::upper_bound(batch.groups(s), slot) - batch.groups(s).begin() - 1;
    return slot;
  }

  bool of_psu_;
};

template <class Probe>
EstimatorMethod probe(const char* name) {
  return {.name = name,
          .summary = "A probe for the tests",
          .designs = "any",
          .source = "tests/random_studies/probe.cpp",
          .options = {{"psu", "true deletes a PSU", ValueType::flag()}},
          .calibrates = true,
          .make = make_estimator<Probe>,
          .two_phases = true};
}

}  // namespace

JACKPOT_PLUGIN(probe<DerivativeGap>("derivative-gap"), probe<Deletion>("deletion"))
