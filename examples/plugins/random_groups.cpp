// An estimator as a plug-in. docs/extending.md shows how to build and run it.

#include <algorithm>

#include "studies/plugin.hpp"

namespace {

using namespace jackpot;

/// Deals each stratum's PSUs at random into k equal groups, and estimates from each group alone.
/// The variance is the sum of (group's estimate - estimate)^2 over k (k - 1).
class RandomGroups final : public SampleEstimator {
 public:
  /// Called once for each scenario: reads the options, and refuses a design that does not fit.
  explicit RandomGroups(const EstimatorContext& context)
      : SampleEstimator(context), k_(context.options["groups"].whole(2, 1000)) {
    const Stage& first = context.plan.design.stages[0];
    for (const Group& stratum : first.groups) {
      if (first.method->fixed_size && stratum.sample_size() % k_ == 0) continue;
      context.options.fail("random-groups needs a multiple of {} PSUs from each stratum", k_);
    }
  }

  bool is_random() const override { return true; }

  /// Called for each replicate, on many threads: use only `stream` and the sample's scratch.
  void estimate_sample(const Sample& sample, Stream& stream, Result& result) const override {
    const std::span<Index> group_of = sample.scratch->take<Index>(sample.psus());
    for (std::size_t h = 0; h + 1 < sample.strata().size(); ++h) {
      const Index start = sample.strata()[h];
      for (Index j = start; j < sample.strata()[h + 1]; ++j) {
        group_of[j] = j % k_;
        std::swap(group_of[j], group_of[start + stream.below(j - start + 1)]);
      }
    }

    const std::span<double> factors = sample.scratch->take<double>(sample.psus());
    const std::span<double> estimates = sample.scratch->take<double>(result.variance.size());
    for (Index group = 0; group < k_; ++group) {
      for (Index j = 0; j < factors.size(); ++j) factors[j] = group_of[j] == group ? k_ : 0;
      // Every statistic under the new weights, recalibrated if the study calibrates.
      const Failure failure = sample.reweight_psus(factors, estimates).failure;
      if (failure != Failure::kNone) result.failure = failure;
      for (std::size_t i = 0; i < estimates.size(); ++i) {
        const double change = estimates[i] - sample.estimates[i];
        result.variance[i] += change * change / (k_ * (k_ - 1.0));
      }
    }
  }

 private:
  Index k_;
};

EstimatorMethod random_groups_method() {
  return {.name = "random-groups",
          .summary = "The spread of the estimates from k random groups of PSUs",
          .designs = "a multiple of k PSUs in each stratum, any stages",
          .source = "examples/plugins/random_groups.cpp",
          .options = {{"groups", "k"}},
          .calibrates = true,
          .make = make_estimator<RandomGroups>};
}

}  // namespace

JACKPOT_PLUGIN(random_groups_method())
