#include "core/estimators/certain_psus.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/methods/psu_jackknives.hpp"

namespace jackpot {
namespace {

/// For a statistic that is not smooth, such as a quantile, the relative bias is about 1 over a
/// group's size. Groups of fewer PSUs than this get the cautions of a delete-one jackknife.
constexpr Index kLeastLargeGroup = 5;

std::unique_ptr<Estimator> make_group_jackknife(const EstimatorContext& context) {
  require_replicable_strata(context);
  const Settings& options = context.options;
  const Design& design = context.plan.design;
  const Index groups = options.number("groups", 0);
  bool random = false;
  bool small = groups == 0;
  const CertainPsus certain(context);
  for (const auto& [stage, group, n] : certain.strata()) {
    if (n > 1 && n < groups) {
      options["groups"].judging_fit().fail("{} groups need as many PSUs, but {} are drawn from {}",
                                           groups, n, design.describe_group(stage, group));
    }
    random = random || (groups > 0 && n > groups);
    small = small || (n > 1 && n / kLeastLargeGroup < groups);
  }
  if (!random && !certain.are_strata())
    return std::make_unique<PsuJackknife>(context, /*about_mean=*/true);
  return std::make_unique<PoolJackknife>(
      context, PoolJackknife::Rule{.certain_are_strata = certain.are_strata(),
                                   .groups = groups,
                                   .is_random = random,
                                   .has_small_groups = small,
                                   .about_mean = true});
}

}  // namespace

EstimatorMethod group_jackknife_method() {
  return {.name = "group-jackknife",
          .summary = "Jackknife over random groups of PSUs, centred on the replicates' mean",
          .designs = "a fixed number of PSUs, any strata and stages",
          .source = "Arnab and Arcos (2018), (3.1)",
          .options = {{"groups", "k in each stratum (default: one for each PSU)",
                       ValueType::whole(2, UINT32_MAX)},
                      CertainPsus::option(),
                      removable_lonely_option()},
          .calibrates = true,
          .make = make_group_jackknife};
}

}  // namespace jackpot
