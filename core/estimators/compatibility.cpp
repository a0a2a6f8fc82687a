#include "core/estimators/compatibility.hpp"

#include <algorithm>

#include "core/estimators/registry.hpp"

namespace jackpot {
namespace {

std::string objection_of(const Procedure& procedure, const EstimatorMethod& method,
                         const Estimator& estimator) {
  if (!procedure.steps.empty() && !method.calibrates)
    return method.name + " does not account for calibration or other steps";
  if (estimator.allowance() == StepTreatment::kFixed) return "";
  for (const auto& step : procedure.steps) {
    if (std::string reason = step->objection(estimator.route()); !reason.empty()) return reason;
  }
  return "";
}

std::string objection_of(const Statistic& statistic, const Estimator& estimator) {
  if (std::string reason = statistic.objection(estimator.route()); !reason.empty()) return reason;
  if (statistic.interval() == IntervalKind::kWoodruff && estimator.gives_intervals())
    return "Woodruff's interval and the estimator's own cannot both be given";
  return estimator.objection(statistic);
}

/// Why an estimator cannot allow for the imputation of the item `name`; empty if it can.
/// `reweights` is true for a jackknife or bootstrap, and false for a linearisation.
std::string imputation_obstacle(const Plan::ItemUse& use, const std::string& name,
                                Imputes::From from, bool reweights) {
  if (!use.can_refit) return "Woodruff's interval cannot allow for the imputation of " + name;
  if (from == Imputes::From::kModel) {
    if (reweights || use.has_slopes) return "";
    return fmt::format(
        "linearisation allows for the imputation of {} only in functions of totals, "
        "models and the Gini index",
        name);
  }
  if (reweights && from == Imputes::From::kNearestDonor) return "";
  if (use.is_total && use.is_linear) return "";
  return fmt::format(
      "{} allows for the donors of {} only in functions of totals{}",
      reweights ? "Rao and Shao's adjustment" : "linearisation", name,
      !use.is_total
          ? ""
          : fmt::format(" whose terms are each a sum of products of a function of {} alone and one "
                        "of other columns",
                        name));
}

/// How well an estimator allows for the values that one procedure imputes for one statistic.
struct ImputedFit {
  /// Why it cannot; empty if it can.
  std::string objection;
  /// What the user should know if it can.
  std::string caution;
};

ImputedFit fit_to_imputed_values(const Plan& plan, const Procedure& procedure,
                                 std::size_t statistic, const Estimator& estimator) {
  ImputedFit fit;
  if (plan.item_uses.empty() || !imputes_again(estimator.allowance())) return fit;
  const bool reweights = estimator.route() == VarianceApproach::kReplicates;
  for (const Plan::ItemUse& use : plan.item_uses[statistic]) {
    for (const auto& step : procedure.steps) {
      const auto [name, from] = step->imputes();
      if (name != plan.items[use.item].name) continue;
      if (const std::string obstacle = imputation_obstacle(use, name, from, reweights);
          !obstacle.empty())
        fit.objection = obstacle + ". \"imputed\": \"observed\" would ignore the imputation";
      if (reweights && from == Imputes::From::kNearestDonor) {
        fit.caution =
            "a replicate takes another nearest donor only where it leaves the first out, which is "
            "not consistent: a jackknife overestimates, and a method that keeps every row treats "
            "imputed values as observed. Linearisation allows for the donors";
      }
    }
  }
  return fit;
}

/// What the user should know of an estimator's results under a procedure. Each caution starts with
/// the procedure or statistic that it concerns.
std::vector<std::string> cautions_of(const Plan& plan, std::size_t procedure,
                                     const FittedEstimator& fitted, const FittingRule& rule) {
  const Estimator& estimator = *fitted.estimator;
  const std::size_t statistics = plan.statistics.size();
  const auto skipped = std::span(fitted.skipped).subspan(procedure * statistics, statistics);
  if (std::ranges::count(skipped, 0) == 0) return {};
  std::vector<std::string> cautions;
  const auto add = [&](const char* kind, const std::string& label, const std::string& caution) {
    if (!caution.empty()) cautions.push_back(fmt::format("{} \"{}\": {}", kind, label, caution));
  };
  const Procedure& own = plan.procedures[procedure];
  Scrutiny scrutiny{estimator.route(), estimator.moves_one_unit(), false};
  for (std::size_t s = 0; estimator.allowance() != StepTreatment::kFixed && s < own.steps.size();
       ++s) {
    add("procedure", own.label, own.steps[s]->caution_for(scrutiny));
    scrutiny.weights_vary = scrutiny.weights_vary || own.steps[s]->imputes().item.empty();
  }
  for (std::size_t s = 0; s < statistics; ++s) {
    const Statistic& statistic = plan.statistics[s];
    if (skipped[s] != 0 || statistic.domain() > 0) continue;
    add("procedure", own.label, fit_to_imputed_values(plan, own, s, estimator).caution);
    add("statistic", rule.statistics[s], estimator.caution(statistic));
    if (scrutiny.moves_one_unit && !statistic.is_smooth()) {
      add("statistic", rule.statistics[s],
          "a jackknife that changes one unit at a time is inconsistent for a quantile; a "
          "bootstrap, a linearisation and Woodruff's interval are not");
    }
    for (const Index leaf : statistic.leaves()) {
      if (const Functional* const functional = statistic.functional(statistic.node(leaf)))
        add("statistic", rule.statistics[s], functional->caution_for(scrutiny));
    }
  }
  return cautions;
}

}  // namespace

FittedEstimator fit_estimator(const EstimatorContext& context, const FittingRule& rule) {
  const Plan& plan = context.plan;
  const std::size_t statistics = plan.statistics.size();
  const std::string head = context.options.place() + ": ";
  const EstimatorMethod& method = find_estimator(context.options);
  FittedEstimator fitted;
  for (std::size_t output = 0; output < plan.outputs(); ++output)
    fitted.skipped.push_back(plan.is_built_in(output) ? 0 : 1);
  const auto skip = [&](const std::string& what, const std::string& reason) {
    if (!rule.skips) {
      throw InputError("{}{}{}{}", head, what.empty() ? "" : "does not fit " + what + ": ", reason,
                       what.empty() ? "" : ". \"unfit\": \"skip\" would go on without it");
    }
    const std::string where = what.empty() ? rule.scenario : what;
    context.warnings.add(
        fmt::format("{}skipped{}{}: {}", head, where.empty() ? "" : " for ", where, reason));
  };

  try {
    fitted.estimator = prepare_estimator(context);
    if (rule.exact && fitted.estimator->is_random()) {
      throw Misfit(context.options.place(),
                   "--exact cannot enumerate the random numbers that this estimator draws");
    }
  } catch (const Misfit& misfit) {
    if (!rule.skips) throw;
    skip("", std::string(misfit.cause()));
    return {nullptr, std::vector<std::uint8_t>(plan.outputs(), 1)};
  }

  for (std::size_t p = 0; p < plan.procedures.size(); ++p) {
    const Procedure& procedure = plan.procedures[p];
    if (procedure.is_function()) continue;
    const std::string reason = objection_of(procedure, method, *fitted.estimator);
    if (reason.empty()) continue;
    skip(fmt::format("procedure \"{}\"", procedure.label), reason);
    std::fill_n(&fitted.skipped[p * statistics], statistics, 1);
  }
  for (std::size_t s = 0; s < statistics; ++s) {
    const bool is_estimated = plan.only_targets.empty() || plan.only_targets[s] == 0;
    if (is_estimated && fitted.estimator->is_meant_for(plan.statistics[s])) {
      const std::string reason = objection_of(plan.statistics[s], *fitted.estimator);
      if (reason.empty()) continue;
      skip(fmt::format("statistic \"{}\"", rule.statistics[s]), reason);
    }
    for (std::size_t output = s; output < plan.outputs(); output += statistics)
      fitted.skipped[output] = 1;
  }
  for (std::size_t output = 0; !plan.items.empty() && output < plan.outputs(); ++output) {
    const Procedure& procedure = plan.procedures[output / statistics];
    const std::size_t s = output % statistics;
    const ImputedFit fit = fit_to_imputed_values(plan, procedure, s, *fitted.estimator);
    if (fit.objection.empty()) continue;
    skip(
        fmt::format("statistic \"{}\" under procedure \"{}\"", rule.statistics[s], procedure.label),
        fit.objection);
    fitted.skipped[output] = 1;
  }
  for (std::size_t p = 0; p < plan.procedures.size(); ++p) {
    for (const std::string& caution : cautions_of(plan, p, fitted, rule))
      context.warnings.add(head + caution);
  }
  if (std::ranges::count(fitted.skipped, 1) == 0) fitted.skipped.clear();
  return fitted;
}

}  // namespace jackpot
