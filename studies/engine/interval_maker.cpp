#include "studies/engine/interval_maker.hpp"

#include <cmath>

#include "core/batch/degrees_of_freedom.hpp"
#include "core/statistics/fitted_statistics.hpp"
#include "core/statistics/intervals/limits.hpp"

namespace jackpot {

double IntervalMaker::critical_value(const IntervalRule& rule, double degrees) {
  if (std::isnan(degrees)) return NAN;
  const auto [known, is_new] = critical_values_.try_emplace({rule.confidence, degrees});
  if (is_new) known->second = rule.critical_value(degrees);
  return known->second;
}

void IntervalMaker::write_critical_values(const Realisation& drawn, std::size_t procedure,
                                          const Results& results) {
  const Scenario& scenario = drawn.scenario;
  if (!scenario.critical_by_domain && (scenario.critical || procedure > 0)) return;
  for (const std::size_t s : drawn.samples.each_statistic()) {
    // Without domains, all results share the first one's.
    if (s > 0 && !scenario.critical_by_domain) return;
    // A function may borrow strength for a domain from the whole sample.
    const LaneMatrix degrees = scenario.plan.is_function(procedure)
                                   ? degrees_of_freedom(drawn.samples)
                                   : degrees_of_freedom(drawn.samples, s);
    const std::span<double> out = results.estimates({procedure, s}).critical;
    for (std::size_t lane = 0; lane < out.size(); ++lane)
      out[lane] = critical_value(scenario.intervals, degrees(0, lane));
  }
}

Limits IntervalMaker::find_limits(const Realisation& drawn, std::size_t statistic, std::size_t lane,
                                  const Basis& basis) {
  const auto [estimate, se, critical, degrees] = basis;
  if (std::isnan(critical)) return kNoInterval;
  const IntervalKind kind = drawn.scenario.plan.statistics[statistic].interval();
  if (kind == IntervalKind::kSymmetric) return {estimate - critical * se, estimate + critical * se};
  if (kind == IntervalKind::kLog) return log_limits(estimate, se, critical);
  if (kind == IntervalKind::kWoodruff)
    return drawn.samples.evaluation(lane).limits(statistic, critical * se);

  const bool is_all = std::abs(estimate - 1) <= drawn.samples.rounding(statistic)(0, lane);
  const double p = is_all ? 1 : estimate;
  const ProportionBase base = proportion_base(drawn.samples, statistic, lane, degrees);
  const double own_degrees = drawn.scenario.intervals.degrees_of_freedom.value_or(base.degrees);
  // A standard error that is 0 for want of a second PSU would make the effective size infinite.
  if (std::isnan(base.degrees) && se == 0 && p > 0 && p < 1) return kNoInterval;
  if (kind == IntervalKind::kLogit) return logit_limits(p, se, critical);
  if (kind == IntervalKind::kWilson) return wilson_limits(p, se, critical, base.rows);
  if (std::isnan(own_degrees)) return kNoInterval;
  const IntervalRule student{drawn.scenario.intervals.confidence, true, {}};
  const double ratio =
      critical_value(student, base.rows - 1) / critical_value(student, own_degrees);
  return korn_graubard_limits(p, se, student.confidence, base.rows, ratio * ratio);
}

void IntervalMaker::write_limits(const Realisation& drawn, std::size_t procedure,
                                 const Results& results) {
  const Scenario& scenario = drawn.scenario;
  for (const std::size_t s : drawn.samples.each_statistic()) {
    const IntervalKind kind = scenario.plan.statistics[s].interval();
    const LaneMatrix degrees =
        kind == IntervalKind::kSymmetric ? LaneMatrix() : degrees_of_freedom(drawn.samples, s);
    const Results::Estimates point = results.estimates({procedure, s});
    for (std::size_t e = 0; e < scenario.estimators.size(); ++e) {
      if (!results.wants({procedure, s}, e) || scenario.estimators[e]->gives_intervals()) continue;
      const Results::Variances own = results.variances({procedure, s}, e);
      for (std::size_t lane = 0; lane < own.values.size(); ++lane) {
        const double estimate = point.values[lane];
        double& variance = own.values[lane];
        if (!std::isfinite(estimate) || !std::isfinite(variance) || variance < 0) continue;
        const double critical = point.critical[lane];
        const auto [lower, upper] =
            find_limits(drawn, s, lane,
                        {estimate, std::sqrt(variance), critical, degrees ? degrees(0, lane) : 0});
        own.lower[lane] = lower;
        own.upper[lane] = upper;
        if (lower == kNoInterval.lower && kind != IntervalKind::kWoodruff) continue;
        const double implied_se = (upper - lower) / (2 * critical);
        if (kind == IntervalKind::kWoodruff) variance = implied_se * implied_se;
        if (!std::isfinite(implied_se)) variance = NAN;
      }
    }
  }
}

}  // namespace jackpot
