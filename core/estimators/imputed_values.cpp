#include "core/estimators/imputed_values.hpp"

namespace jackpot {
namespace {

/// What cannot allow for the imputation of the item `name`, and where it could; else empty.
std::string obstacle_to(const Plan::ItemUse& use, const std::string& name, Imputes::From from,
                        bool replicates) {
  if (!use.can_refit) return "Woodruff's interval cannot allow for the imputation of " + name;
  if (from == Imputes::From::kModel) {
    if (replicates || use.has_slopes) return "";
    return fmt::format(
        "linearisation allows for the imputation of {} only in functions of totals, "
        "models and the Gini index",
        name);
  }
  if (replicates && from == Imputes::From::kNearestDonor) return "";
  if (use.is_total && use.is_linear) return "";
  return fmt::format(
      "{} allows for the donors of {} only in functions of totals{}",
      replicates ? "Rao and Shao's adjustment" : "linearisation", name,
      !use.is_total
          ? ""
          : fmt::format(" whose terms are each a sum of products of a function of {} alone and one "
                        "of other columns",
                        name));
}

}  // namespace

ImputedFit fit_to_imputed_values(const Plan& plan, const Procedure& procedure,
                                 std::size_t statistic, const Estimator& estimator) {
  ImputedFit fit;
  if (plan.item_uses.empty() || !imputes_again(estimator.allowance())) return fit;
  const bool replicates = estimator.route() == VarianceApproach::kReplicates;
  for (const Plan::ItemUse& use : plan.item_uses[statistic]) {
    for (const auto& step : procedure.steps) {
      const auto [name, from] = step->imputes();
      if (name != plan.items[use.item].name) continue;
      if (const std::string obstacle = obstacle_to(use, name, from, replicates); !obstacle.empty())
        fit.objection = obstacle + ". \"imputed\": \"observed\" would ignore the imputation";
      if (replicates && from == Imputes::From::kNearestDonor) {
        fit.caution =
            "a replicate takes another nearest donor only where it leaves the first out, which is "
            "not consistent: a jackknife overestimates, and a method that keeps every row treats "
            "imputed values as observed. Linearisation allows for the donors";
      }
    }
  }
  return fit;
}

}  // namespace jackpot
