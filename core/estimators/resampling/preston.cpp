#include <algorithm>
#include <cmath>

#include "core/estimators/random_stages.hpp"
#include "core/estimators/resampling/resampling_estimator.hpp"

namespace jackpot {
namespace {

void require_equal_probabilities(const EstimatorContext& context) {
  const Design& design = context.plan.design;
  for (std::size_t s = 0, count = random_stages(design); s < count; ++s) {
    const Stage& stage = design.stages[s];
    for (Index g = 0; !stage.method->replacement && g < stage.groups.size(); ++g) {
      if (has_equal_probabilities(stage, stage.groups[g])) continue;
      context.options.fail(
          "preston needs equal probabilities, and those in {} differ. rao-wu-yue-beaumont allows "
          "that",
          design.describe_group(s, g));
    }
  }
}

/// Each pool keeps n* = floor(n / 2) units without replacement; delta is 1 for a kept unit. A stage
/// adds lambda (delta n / n* - 1) to the factor, times sqrt(n / n*) delta of each stage above.
/// lambda^2 = F n* (1 - f) / (n - n*), where F is the product of the fractions f above.
class Preston final : public ResamplingEstimator {
 public:
  explicit Preston(const EstimatorContext& context)
      : ResamplingEstimator(
            context, {.stages = random_stages(context.plan.design), .may_be_negative = true}) {
    require_fixed_sizes(context);
    require_equal_probabilities(context);
    require_two_uncertain(context);
  }

  void resample(const Sample& sample, std::span<const Pools> stages, Stream& stream,
                Resamples& resamples) const override {
    Workspace& workspace = resamples.workspace();
    resamples.fill([&] {
      LaneMatrix factors = workspace.filled(sample.psus(), 1);
      LaneMatrix carried = workspace.filled(sample.psus(), 1);
      for (std::size_t s = 0; s < stages.size(); ++s) {
        if (s > 0) {
          factors = repeat(sample.stages[s].groups, factors);
          carried = repeat(sample.stages[s].groups, carried);
        }
        add_stage(stages[s], stream, factors, carried);
      }
      return Resamples::Factors{factors};
    });
  }

 private:
  static void add_stage(const Pools& stage, Stream& stream, const LaneMatrix& factors,
                        const LaneMatrix& carried) {
    Scratch& scratch = factors.workspace().temporary();
    RandomWords words(stream, scratch, factors.size());
    const std::span<Index> wanted = scratch.take<Index>(factors.lanes());
    for (const Pool& pool : stage.pools) {
      if (pool.size() < 2) continue;
      const Index half = pool.size() / 2;
      const double ratio = 1.0 * pool.size() / half;
      const double f = stage.pi[pool.members[0]];
      const double lambda = std::sqrt(pool.above * (1 - f) / (ratio - 1));
      const double added[] = {-lambda, lambda * (ratio - 1)};
      const double passed_on[] = {0, std::sqrt(ratio)};
      // Selection sampling: a unit is kept with chance (still wanted) / (still to come).
      std::ranges::fill(wanted, half);
      Index to_come = pool.size();
      for (const Index k : pool.members) {
        for (std::size_t b = 0; b < wanted.size(); ++b) {
          const Index delta = words.below(to_come) < wanted[b] ? 1 : 0;
          wanted[b] -= delta;
          factors(k, b) += carried(k, b) * added[delta];
          carried(k, b) *= passed_on[delta];
        }
        --to_come;
      }
    }
  }
};

}  // namespace

EstimatorMethod preston_method() {
  return {
      .name = "preston",
      .summary = "Multi-stage rescaled bootstrap of half-samples drawn without replacement",
      .designs = "fixed sizes, with equal probabilities or with replacement; any strata and stages",
      .source = "mrbweights in R's survey, after Preston (2009)",
      .options = ResamplingEstimator::bootstrap_options(),
      .calibrates = true,
      .always_fpc = true,
      .make = make_estimator<Preston>};
}

}  // namespace jackpot
