// The estimator `own`, which passes on the variances and limits that statistics' functions return.

#include <algorithm>
#include <cmath>

#include "core/statistics/fitted_statistics.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

/// Whether some statistic returns at least so many numbers: see Functional::parts.
bool any_returns(const Plan& plan, std::size_t parts) {
  try_functions(plan);
  return std::ranges::any_of(plan.statistics,
                             [&](const Statistic& one) { return one.parts() >= parts; });
}

class OwnEstimator final : public Estimator {
 public:
  explicit OwnEstimator(const EstimatorContext& context)
      : gives_intervals_(any_returns(context.plan, 3)) {
    if (!any_returns(context.plan, 2))
      context.options.fail(
          "no statistic is a function that returns \"variance\", \"se\" or limits");
  }

  bool gives_intervals() const override { return gives_intervals_; }
  VarianceApproach route() const override { return VarianceApproach::kReplicates; }
  bool is_meant_for(const Statistic& statistic) const override { return statistic.parts() >= 2; }
  bool lacks_variance(const Statistic& statistic) const override { return statistic.parts() == 3; }

  void estimate(Batch& batch, const Output& output) const override {
    for (std::size_t i = 0; i < output.variance.size(); ++i) {
      const std::size_t parts = batch.plan().statistics[i].parts();
      for (std::size_t lane = 0; parts >= 2 && lane < batch.lanes(); ++lane) {
        if (batch.failure(lane) != Failure::kNone) continue;
        const auto& [variance, limits, p_value] = batch.evaluation(lane).own_precision(i);
        if (!output.p_value.empty()) output.p_value[i](0, lane) = p_value;
        const bool lacks_limits =
            parts >= 3 && (std::isnan(limits.lower) || std::isnan(limits.upper));
        output.variance[i](0, lane) = lacks_limits ? NAN
                                      : parts == 3 ? stand_in_variance(limits)
                                                   : variance;
        if (!gives_intervals_) continue;
        output.lower[i](0, lane) = parts >= 3 ? limits.lower : NAN;
        output.upper[i](0, lane) = parts >= 3 ? limits.upper : NAN;
      }
    }
  }

 private:
  bool gives_intervals_;
};

}  // namespace

double stand_in_variance(const Limits& limits) {
  const double width = limits.upper - limits.lower;
  return std::isfinite(width) ? width * width : 1;
}

void try_functions(const Plan& plan) {
  constexpr std::uint64_t kMostTrials = 256;
  const auto are_known = [&] {
    return std::ranges::count(plan.statistics, 0U, &Statistic::parts) == 0;
  };
  if (are_known()) return;
  Batch batch;
  // A function may be slow, and one replicate usually tells.
  for (std::uint64_t replicate = 0; replicate < kMostTrials && plan.has_built_in_procedure();
       ++replicate) {
    const std::uint64_t first = replicate - replicate % plan.counted_lanes();
    const Focus focus(first, replicate, 1);
    batch.select(plan, first);
    for (std::size_t p = 0; p < plan.procedure_count() && !are_known(); ++p) {
      if (plan.is_function(p)) continue;
      batch.apply(p);
      settle_parts(0);
    }
    if (are_known()) return;
  }
  settle_parts(1);
}

bool returns_own_variances(const Plan& plan) { return any_returns(plan, 2); }

EstimatorMethod own_estimator_method() {
  return {.name = "own",
          .summary = "The variance and limits that a statistic's function returns",
          .designs = "any",
          .source = "the script",
          .calibrates = true,
          .make = make_estimator<OwnEstimator>,
          .passes_on_own_variances = true};
}

}  // namespace jackpot
