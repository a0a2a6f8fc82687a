#include "core/estimators/certain_psus.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/methods/psu_jackknives.hpp"

namespace jackpot {
namespace {

/// The alternative jackknife (4.3): the replicate weights are d f + d f' lambda . x, with f and f'
/// those of the full sample, and lambda such that the reweighting meets its targets.
std::unique_ptr<Estimator> make_kott_liao(const EstimatorContext& context) {
  if (!context.plan.has_steps()) {
    context.options.fail(
        "kott-liao needs a \"calibration\" or another step; without one it is delete-cluster");
  }
  require_replicable_strata(context);
  std::unique_ptr<Estimator> estimator;
  if (CertainPsus(context).are_strata()) {
    estimator =
        std::make_unique<PoolJackknife>(context, PoolJackknife::Rule{.certain_are_strata = true});
  } else {
    estimator = std::make_unique<PsuJackknife>(context, /*about_mean=*/false);
  }
  estimator->allow(StepTreatment::kOneStep);
  return estimator;
}

}  // namespace

EstimatorMethod kott_liao_method() {
  return {.name = "kott-liao",
          .summary = "Delete-one-PSU jackknife whose replicates are calibrated by one linear step",
          .designs = "a fixed number of PSUs, with calibration",
          .source = "Kott and Liao, (4.3)",
          .options = {CertainPsus::option(), removable_lonely_option()},
          .calibrates = true,
          .make = make_kott_liao};
}

}  // namespace jackpot
