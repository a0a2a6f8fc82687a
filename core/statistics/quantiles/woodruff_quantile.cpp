#include "core/statistics/quantiles/woodruff_quantile.hpp"

#include <algorithm>
#include <cmath>

#include "core/statistics/quantiles/sorted_sample.hpp"

namespace jackpot {
namespace {

class FittedWoodruff final : public FittedFunctional {
 public:
  FittedWoodruff(const RankedColumn& column, double p, const WeightedElements& sample,
                 Memory memory)
      : sorted_(column, sample, memory), points_(memory.kept.filled(sample.domains(), Point{})) {
    const std::span<double> quantiles = memory.kept.filled<double>(sample.domains(), NAN);
    const std::span<double> bounds = memory.kept.filled(sample.domains(), 0.0);
    for (Index d = 0; d < quantiles.size(); ++d) {
      const StepFunction& f = sorted_[d];
      if (!f.is_defined()) continue;
      const std::size_t step = f.step_at(p);
      quantiles[d] = f.value(step);
      const double density =
          f.density(quantiles[d], f.bandwidth(sorted_.respondents(d)), memory.temporary);
      // The density cancels in the limits, so any positive number can stand in for it.
      points_[d] = {step + 1, f.share_of_first(step + 1),
                    std::isfinite(density) && density > 0 ? density : 1};
    }
    values = quantiles;
    errors = bounds;
  }

  void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                 EightLanes* reweighted_errors) const override {
    sorted_.reweight(weights, [&](Index d, const auto& functions) {
      const auto [steps, share, density] = points_[d];
      reweighted_errors[d] = EightLanes{};
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
        const StepFunction& f = functions[lane];
        reweighted_values[d][lane] =
            f.is_defined() ? values[d] - (f.share_of_first(steps) - share) / density : NAN;
      }
    });
  }

  std::span<const double> slopes(Index domain, Index /*term*/, Scratch& scratch) const override {
    const auto [steps, share, density] = points_[domain];
    const double scale = 1 / (density * sorted_[domain].total());
    const std::span<double> z = scratch.filled(sorted_[domain].steps(), share * scale);
    std::fill_n(z.begin(), steps, (share - 1) * scale);
    return sorted_.slopes(domain, z, scratch);
  }

  Limits limits(std::size_t domain, double margin) const override {
    const Point& point = points_[domain];
    return {sorted_[domain].quantile(point.share - margin * point.density),
            sorted_[domain].quantile(point.share + margin * point.density)};
  }

 private:
  /// A domain's distribution at its quantile.
  struct Point {
    std::size_t steps = 0;
    double share = 0;
    double density = 1;
  };

  SortedSample sorted_;
  std::span<Point> points_;
};

}  // namespace

const FittedFunctional& WoodruffQuantile::fit(const WeightedElements& sample, Memory memory) const {
  return memory.make<FittedWoodruff>(*column_, p_, sample, memory);
}

}  // namespace jackpot
