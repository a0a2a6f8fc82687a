#include <boost/random/gamma_distribution.hpp>
#include <cmath>

#include "core/estimators/random_stages.hpp"
#include "core/estimators/resampling/resampling_estimator.hpp"

namespace jackpot {
namespace {

/// The factors of one stage of one sample.
class BeaumontStage {
 public:
  BeaumontStage(const Pools& stage, Segments groups, bool fixed_size, Scratch& scratch)
      : stage_(&stage), groups_(groups), fixed_size_(fixed_size) {
    // (21): a = 1 - lambda + lambda m n / (n - 1), with lambda = sqrt(1 - pi).
    const std::span<double> base = scratch.take<double>(stage.units());
    const std::span<double> step = scratch.take<double>(stage.units());
    rescaling_ = {base, step};
    for (const Pool& pool : stage.pools) {
      const double n = pool.size();
      pooled_ += pool.size();
      // (24): with unequal pi, a pool's factors are scaled to add up to n.
      if (!stage.is_even(pool)) rescaling_.restores_sizes = true;
      for (const Index k : pool.members) {
        const double lambda = n < 2 ? 0 : std::sqrt(1 - stage.pi[k]);
        base[k] = 1 - lambda;
        step[k] = n < 2 ? 0 : lambda * n / (n - 1);
      }
    }
  }

  /// Each unit draws an a of mean 1 and variance about 1 - pi. At a later stage a is shrunk
  /// towards 1, and multiplies its cluster's factor in `above`.
  LaneMatrix draw(const LaneMatrix& above, Stream& stream, Workspace& workspace) const {
    const LaneMatrix factors = pooled_ == stage_->units() ? workspace.uninitialised(pooled_)
                               : above                    ? repeat(groups_, above)
                                                          : workspace.filled(stage_->units(), 1);
    if (fixed_size_) {
      draw_rescaled(*stage_, rescaling_, above, stream, factors);
    } else {
      draw_gammas(above, stream, factors);
    }
    return factors;
  }

 private:
  void draw_gammas(const LaneMatrix& above, Stream& stream, const LaneMatrix& factors) const {
    for (const Pool& pool : stage_->pools) {
      const double shrink = later_stage_shrink(pool);
      for (const Index k : pool.members) {
        const double variance = 1 - stage_->pi[k];
        boost::random::gamma_distribution<double> gamma(1 / variance, variance);
        for (std::size_t b = 0; b < factors.lanes(); ++b) {
          const double a = gamma(stream);
          factors(k, b) = above ? above(pool.parent, b) * (1 - shrink * (1 - a)) : a;
        }
      }
    }
  }

  const Pools* stage_;
  Segments groups_;
  bool fixed_size_;
  std::size_t pooled_ = 0;
  Rescaling rescaling_;
};

/// Beaumont and Émond (2022): a unit's factor is the product of its stages' factors.
class RaoWuYueBeaumont final : public ResamplingEstimator {
 public:
  explicit RaoWuYueBeaumont(const EstimatorContext& context)
      : ResamplingEstimator(context, {.stages = random_stages(context.plan.design)}) {
    require_two_uncertain(context);
  }

  void resample(const Sample& sample, std::span<const Pools> stages, Stream& stream,
                Resamples& resamples) const override {
    Workspace& workspace = resamples.workspace();
    const std::span<BeaumontStage> parts = workspace.temporary().take<BeaumontStage>(stages.size());
    for (std::size_t s = 0; s < stages.size(); ++s) {
      parts[s] = {stages[s], sample.stages[s].groups,
                  sample.plan->design.stages[s].method->fixed_size, workspace.temporary()};
    }
    resamples.fill([&] {
      LaneMatrix factors;
      for (const BeaumontStage& part : parts) factors = part.draw(factors, stream, workspace);
      return Resamples::Factors{factors};
    });
  }
};

}  // namespace

EstimatorMethod rao_wu_yue_beaumont_method() {
  return {.name = "rao-wu-yue-beaumont",
          .summary = "Rescaled bootstrap of every stage, with each unit's own correction 1 - pi",
          .designs = "any",
          .source = "make_rwyb_bootstrap_weights in R's svrep, after Beaumont and Émond (2022)",
          .options = ResamplingEstimator::bootstrap_options(),
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<RaoWuYueBeaumont>};
}

}  // namespace jackpot
