#include <algorithm>
#include <boost/random/gamma_distribution.hpp>
#include <cmath>

#include "core/estimators/random_stages.hpp"
#include "core/estimators/resampling/resampling_estimator.hpp"

namespace jackpot {
namespace {

/// The factors of one stage of one sample.
class BeaumontStage {
 public:
  BeaumontStage(const Pools& stage, bool fixed_size, Workspace& workspace)
      : stage_(&stage), fixed_size_(fixed_size) {
    const auto zeros = [&] { return workspace.temporary().filled(stage.units(), 0.0); };
    const std::span<double> lambda = zeros();
    const std::span<double> step = zeros();
    const std::span<double> shrink = zeros();
    for (const Pool& pool : stage.pools) {
      const double n = pool.size();
      uneven_ = uneven_ || !stage.is_even(pool);
      for (const Index k : pool.members) {
        shrink[k] = std::sqrt(pool.above / (2 - pool.above));
        if (n < 2) continue;
        lambda[k] = std::sqrt(1 - stage.pi[k]);
        step[k] = lambda[k] * n / (n - 1);
      }
    }
    base_ = 1 - workspace.constants(lambda);
    step_ = workspace.constants(step);
    shrink_ = workspace.constants(shrink);
  }

  /// Each unit's a, of mean 1 and variance about 1 - pi.
  Values draw(Stream& stream, Workspace& workspace) const {
    if (!fixed_size_) return draw_gammas(stream, workspace);
    // (21): a = 1 - lambda + lambda m n / (n - 1), with lambda = sqrt(1 - pi).
    const Values a = draw_all_but_one(*stage_, stream, workspace);
    a *= step_;
    a += base_;
    if (uneven_) restore_sizes(a);
    return a;
  }

  /// A later stage's a is drawn towards 1 by sqrt(P / (2 - P)), where P is its cluster's pi.
  Values shrunk(const Values& a) const { return 1 - shrink_ * (1 - a); }

 private:
  Values draw_gammas(Stream& stream, Workspace& workspace) const {
    const Values a = workspace.filled(stage_->units(), 1);
    for (const Pool& pool : stage_->pools) {
      for (const Index k : pool.members) {
        const double variance = 1 - stage_->pi[k];
        boost::random::gamma_distribution<double> gamma(1 / variance, variance);
        for (std::size_t b = 0; b < a.lanes(); ++b) a(k, b) = gamma(stream);
      }
    }
    return a;
  }

  /// (24): with unequal pi, a pool's factors are scaled to add up to n.
  void restore_sizes(const Values& a) const {
    const std::span<double> scale = a.workspace().temporary().take<double>(a.lanes());
    for (const Pool& pool : stage_->pools) {
      std::ranges::fill(scale, 0);
      for (const Index k : pool.members) {
        for (std::size_t b = 0; b < scale.size(); ++b) scale[b] += a(k, b);
      }
      for (double& total : scale) total = pool.size() / total;
      for (const Index k : pool.members) {
        for (std::size_t b = 0; b < scale.size(); ++b) a(k, b) *= scale[b];
      }
    }
  }

  const Pools* stage_;
  bool fixed_size_;
  bool uneven_ = false;
  Values base_;
  Values step_;
  Values shrink_;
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
      parts[s] = {stages[s], sample.plan->design.stages[s].method->fixed_size, workspace};
    }
    resamples.fill([&] {
      Values factors = parts[0].draw(stream, workspace);
      for (std::size_t s = 1; s < parts.size(); ++s) {
        factors = repeat(sample.stages[s].groups, factors);
        factors *= parts[s].shrunk(parts[s].draw(stream, workspace));
      }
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
