#include "core/estimators/certain_psus.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/stratum_sums.hpp"

namespace jackpot {
namespace {

/// The sum over strata of n_h / (n_h - 1) times the squared deviations of linearised PSU totals.
class UltimateCluster final : public Estimator {
 public:
  explicit UltimateCluster(const EstimatorContext& context) : lonely_(context) {
    warn_of_totals_under_random_size(context);
  }

  void estimate(Batch& batch, const Output& output) const override {
    const LaneMatrix scale = bessel_factors(batch, 0);
    for (const std::size_t i : batch.each_statistic()) {
      const LaneMatrix& variance = output.variance[i];
      variance += lonely_.inflated(
          batch, i, sum(scale, squares_about_mean(batch, 0, batch.linearized(i, 0))));
      lonely_.adjust(batch, i, false, variance);
      lonely_.fail_lanes(batch, variance);
    }
  }

 private:
  LonelyStrata lonely_;
};

/// UltimateCluster where certain PSUs are strata, so that strata and PSUs lie at several stages.
class UltimateClusterWithinCertain final : public Estimator {
 public:
  UltimateClusterWithinCertain(const Design& design, const CertainPsus& certain)
      : is_psu_(design.stages.size()) {
    for (const CertainPsus::Stratum& stratum : certain.strata()) {
      const Stage& stage = design.stages[stratum.stage];
      const Group& group = stage.groups[stratum.group];
      is_psu_[stratum.stage].resize(stage.units());
      for (Index k = 0; k < group.sampler_units(); ++k) is_psu_[stratum.stage][group.unit(k)] = 1;
    }
  }

  void estimate(Batch& batch, const Output& output) const override {
    for (std::size_t s = 0; s < is_psu_.size(); ++s) {
      if (is_psu_[s].empty()) continue;
      const LaneMatrix psus = batch.gather(s, is_psu_[s]);
      const LaneMatrix n = sums(batch.groups(s), psus);
      const LaneMatrix scale = divide_or_zero(n, n - 1);
      for (const std::size_t i : batch.each_statistic())
        output.variance[i] +=
            sum(scale, squared_deviations(batch.groups(s), batch.linearized(i, s), psus));
    }
  }

 private:
  /// By stage and unit: 1 if it serves as a PSU. Empty for a stage that has no such unit.
  std::vector<std::vector<double>> is_psu_;
};

std::unique_ptr<Estimator> make_ultimate_cluster(const EstimatorContext& context) {
  const CertainPsus certain(context);
  if (!certain.are_strata()) return make_estimator<UltimateCluster>(context);
  return std::make_unique<UltimateClusterWithinCertain>(context.plan.design, certain);
}

}  // namespace

EstimatorMethod with_replacement_estimator_method() {
  return {.name = "with-replacement",
          .summary = "Ultimate-cluster linearisation, as if PSUs were drawn with replacement",
          .designs = "any",
          .source = "Kott and Liao, (3.2)",
          .options = {CertainPsus::option(), LonelyStrata::option()},
          .calibrates = true,
          .make = make_ultimate_cluster};
}

}  // namespace jackpot
