#include <cmath>

#include "core/estimators/certain_psus.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/resampling/resampling_estimator.hpp"
#include "core/estimators/shared_options.hpp"

namespace jackpot {
namespace {

/// Draws n - 1 of a stratum's n PSUs with replacement. One drawn m times gets the factor
/// 1 - lambda + lambda m n / (n - 1), where lambda is 1, or sqrt(1 - n / N) with `fpc`.
class RaoWu final : public ResamplingEstimator {
 public:
  explicit RaoWu(const EstimatorContext& context)
      : ResamplingEstimator(context, {.certain = read_certain(context)}),
        fpc_(context.options.flag("fpc", false)) {
    require_replicable_strata(context);
    if (fpc_ && context.plan.design.stages[0].method->replacement) {
      context.options["fpc"].judging_fit().fail(
          "PSUs drawn with replacement have no such correction");
    }
  }

  void resample(const Sample& sample, std::span<const Pools> stages, Stream& stream,
                Resamples& resamples) const override {
    Workspace& workspace = resamples.workspace();
    const std::span<double> base = workspace.temporary().take<double>(sample.psus());
    const std::span<double> step = workspace.temporary().take<double>(sample.psus());
    for (const Pool& pool : stages[0].pools) {
      const double n = pool.size();
      const double f = fpc_ ? n / pool.population : 0;
      const double lambda = n < 2 ? 0 : std::sqrt(1 - f);
      for (const Index k : pool.members) {
        base[k] = 1 - lambda;
        step[k] = n < 2 ? 0 : lambda * n / (n - 1);
      }
    }
    resamples.fill([&] {
      const LaneMatrix factors = workspace.uninitialised(sample.psus());
      draw_rescaled(stages[0], {base, step}, {}, stream, factors);
      return Resamples::Factors{factors};
    });
  }

 private:
  bool fpc_;
};

}  // namespace

EstimatorMethod rao_wu_method() {
  return {.name = "rao-wu",
          .summary = "Rescaled bootstrap of n - 1 PSUs in each stratum, drawn with replacement",
          .designs = "a fixed number of PSUs, any strata and stages",
          .source = "subbootweights in R's survey, after Rao and Wu",
          .options = ResamplingEstimator::bootstrap_options({fpc_option(), CertainPsus::option()}),
          .calibrates = true,
          .make = make_estimator<RaoWu>};
}

}  // namespace jackpot
