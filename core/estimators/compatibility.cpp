#include "core/estimators/compatibility.hpp"

#include <algorithm>

#include "core/estimators/imputed_values.hpp"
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

/// What the user should know of an estimator's results under a procedure, each after what it is of.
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
  fitted.skipped.resize(plan.outputs());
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
    const std::string reason = objection_of(procedure, method, *fitted.estimator);
    if (reason.empty()) continue;
    skip(fmt::format("procedure \"{}\"", procedure.label), reason);
    std::fill_n(&fitted.skipped[p * statistics], statistics, 1);
  }
  for (std::size_t s = 0; s < statistics; ++s) {
    if (fitted.estimator->is_meant_for(plan.statistics[s])) {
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
