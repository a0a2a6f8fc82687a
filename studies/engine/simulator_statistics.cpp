// The part of Simulator for what only some statistics ask: intervals of their own, and the causes
// of their own failures.

#include <algorithm>
#include <cmath>

#include "core/intervals/limits.hpp"
#include "core/sample/degrees_of_freedom.hpp"
#include "core/statistics/evaluation.hpp"
#include "studies/engine/simulator.hpp"

namespace jackpot {

void Simulator::record_causes(std::size_t start) {
  const std::vector<Statistic>& statistics = batch_.plan().statistics;
  for (std::size_t s = 0; s < statistics.size(); ++s) {
    for (std::size_t lane = 0; statistics[s].names_failures() && lane < batch_.lanes(); ++lane) {
      if (batch_.failure(lane) == Failure::kNone)
        outcomes_.failures[start + s * outcomes_.length + lane] =
            batch_.evaluation(lane).failure(s);
    }
  }
}

std::span<const Failure> Simulator::replicate_causes() {
  const std::vector<Statistic>& statistics = batch_.plan().statistics;
  if (std::ranges::none_of(statistics, &Statistic::names_failures)) return {};
  const std::span<Failure> causes =
      batch_.workspace().temporary().filled(statistics.size() * batch_.lanes(), Failure::kNone);
  for (std::size_t lane = 0; lane < batch_.lanes(); ++lane) {
    if (batch_.failure(lane) != Failure::kNone) continue;
    for (std::size_t s = 0; s < statistics.size(); ++s)
      causes[s * batch_.lanes() + lane] = batch_.replicate_failure(s, lane);
    batch_.evaluation(lane).clear_replicate_failures();
  }
  return causes;
}

Limits Simulator::find_limits(const Scenario& scenario, std::size_t statistic, std::size_t lane,
                              const Basis& basis) {
  const auto [estimate, se, critical, degrees] = basis;
  if (std::isnan(critical)) return kNoInterval;
  const IntervalKind kind = scenario.plan.statistics[statistic].interval();
  if (kind == IntervalKind::kSymmetric) return {estimate - critical * se, estimate + critical * se};
  if (kind == IntervalKind::kLog) return log_limits(estimate, se, critical);
  if (kind == IntervalKind::kWoodruff)
    return batch_.evaluation(lane).limits(statistic, critical * se);

  const bool is_all = std::abs(estimate - 1) <= batch_.rounding(statistic)(0, lane);
  const double p = is_all ? 1 : estimate;
  const ProportionBase base = proportion_base(batch_, statistic, lane, degrees);
  const double own_degrees = scenario.intervals.degrees_of_freedom.value_or(base.degrees);
  // A standard error that is 0 for want of a second PSU would make the effective size infinite.
  if (std::isnan(base.degrees) && se == 0 && p > 0 && p < 1) return kNoInterval;
  if (kind == IntervalKind::kLogit) return logit_limits(p, se, critical);
  if (kind == IntervalKind::kWilson) return wilson_limits(p, se, critical, base.rows);
  if (std::isnan(own_degrees)) return kNoInterval;
  const IntervalRule student{scenario.intervals.confidence, true, {}};
  const double ratio =
      critical_value(student, base.rows - 1) / critical_value(student, own_degrees);
  return korn_graubard_limits(p, se, student.confidence, base.rows, ratio * ratio);
}

void Simulator::record_intervals(const Scenario& scenario, std::size_t start) {
  for (const std::size_t s : batch_.each_statistic()) {
    const IntervalKind kind = scenario.plan.statistics[s].interval();
    const Values degrees =
        kind == IntervalKind::kSymmetric ? Values() : degrees_of_freedom(batch_, s);
    const std::size_t first = start + s * outcomes_.length;
    const std::size_t output = first / outcomes_.length;
    for (std::size_t e = 0; e < scenario.estimators.size(); ++e) {
      const Outcomes::OfEstimator& own = outcomes_.estimators[e];
      if (start % outcomes_.length >= own.count) continue;
      if (own.skips(output) || scenario.estimators[e]->gives_intervals()) continue;
      for (std::size_t lane = 0, at = first; lane < batch_.lanes(); ++lane, ++at) {
        const double estimate = outcomes_.estimates[at];
        double& variance = own.variances[at];
        if (!std::isfinite(estimate) || !std::isfinite(variance) || variance < 0) continue;
        const double critical = outcomes_.of(outcomes_.critical, output)[at % outcomes_.length];
        const auto [lower, upper] =
            find_limits(scenario, s, lane,
                        {estimate, std::sqrt(variance), critical, degrees ? degrees(0, lane) : 0});
        own.lower[at] = lower;
        own.upper[at] = upper;
        if (lower == kNoInterval.lower && kind != IntervalKind::kWoodruff) continue;
        const double implied_se = (upper - lower) / (2 * critical);
        if (kind == IntervalKind::kWoodruff) variance = implied_se * implied_se;
        if (!std::isfinite(implied_se)) variance = NAN;
      }
    }
  }
}

}  // namespace jackpot
