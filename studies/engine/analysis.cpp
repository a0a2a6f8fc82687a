#include "studies/engine/analysis.hpp"

#include <algorithm>

#include "core/base/interrupt.hpp"
#include "core/base/rounding.hpp"
#include "core/estimators/phase_requirements.hpp"
#include "core/statistics/fitted_statistics.hpp"
#include "studies/engine/function_analysis.hpp"

namespace jackpot {
namespace {

/// An estimate within its rounding error of the truth is written as the truth.
void write_estimates(const Realisation& drawn, ResultKey key, const Results::Estimates& out) {
  Batch& batch = drawn.samples;
  const double* const estimates = batch.estimate(key.statistic).data();
  const double* const rounding = batch.rounding(key.statistic).data();
  const double truth = drawn.scenario.truths.empty() ? NAN : drawn.scenario.truths[key.statistic];
  std::copy_n(rounding, batch.lanes(), out.rounding.data());
  for (std::size_t lane = 0; lane < out.values.size(); ++lane)
    out.values[lane] =
        std::abs(estimates[lane] - truth) <= rounding[lane] ? truth : estimates[lane];

  const bool names_failures = batch.plan().statistics[key.statistic].names_failures();
  if (batch.steps().empty() && !names_failures) return;
  for (std::size_t lane = 0; lane < out.failures.size(); ++lane) {
    const Failure of_step = batch.failure(lane);
    out.failures[lane] = of_step == Failure::kNone && names_failures
                             ? batch.evaluation(lane).failure(key.statistic)
                             : of_step;
  }
}

/// By statistic and lane: why the statistic failed in the last estimator's reweightings, which is
/// then forgotten. Empty if no statistic names its failures.
std::span<const Failure> take_causes(Batch& batch) {
  const std::vector<Statistic>& statistics = batch.plan().statistics;
  if (std::ranges::none_of(statistics, &Statistic::names_failures)) return {};
  const std::span<Failure> causes =
      batch.workspace().temporary().filled(statistics.size() * batch.lanes(), Failure::kNone);
  for (std::size_t lane = 0; lane < batch.lanes(); ++lane) {
    if (batch.failure(lane) != Failure::kNone) continue;
    for (std::size_t s = 0; s < statistics.size(); ++s)
      causes[s * batch.lanes() + lane] = batch.replicate_failure(s, lane);
    batch.evaluation(lane).clear_replicate_failures();
  }
  return causes;
}

/// Copies the failures and events of each lane's whole sample to every statistic's `failures` and
/// `events`. A statistic that has failed already keeps its cause.
void spread_failures_and_events(Batch& batch, const Output& output,
                                std::span<const std::span<Failure>> failures,
                                std::span<const std::span<std::uint8_t>> events) {
  const std::span<const Failure> causes = take_causes(batch);
  batch.report_replicates(output.events, output.failure);
  const std::size_t lanes = batch.lanes();
  std::uint8_t befell = 0;
  for (std::size_t lane = 0; lane < lanes; ++lane)
    befell |= output.events[lane] | static_cast<std::uint8_t>(output.failure[lane]);
  for (std::size_t s = 0; (befell != 0 || !causes.empty()) && s < failures.size(); ++s) {
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      events[s][lane] |= output.events[lane];
      Failure& failure = failures[s][lane];
      if (failure == Failure::kNone) failure = output.failure[lane];
      if (failure == Failure::kNone && !causes.empty()) failure = causes[s * lanes + lane];
    }
  }
}

}  // namespace

void Analysis::run(const Realisation& drawn, const Results& results) {
  const Plan& plan = drawn.scenario.plan;
  for (std::size_t p = 0; p < plan.procedure_count(); ++p) {
    if (plan.is_function(p)) {
      intervals_.write_critical_values(drawn, p, results);
    } else {
      run_built_in(drawn, p, results);
    }
  }
  if (!drawn.scenario.functions.empty()) call_procedures(drawn, results);
}

void Analysis::run_built_in(const Realisation& drawn, std::size_t procedure,
                            const Results& results) {
  Batch& batch = drawn.samples;
  const std::size_t statistics = batch.plan().statistics.size();
  const std::size_t estimators = drawn.scenario.estimators.size();
  batch.apply(procedure);
  for (std::size_t s = 0; s < statistics; ++s)
    write_estimates(drawn, {procedure, s}, results.estimates({procedure, s}));
  intervals_.write_critical_values(drawn, procedure, results);

  double_sums_.clear();
  for (std::size_t e = 0; e < estimators; ++e) write_variances(drawn, procedure, e, results);
  double_sums_.finish(batch);

  // A standard error below the estimate's own rounding error is that of rounding alone.
  for (std::size_t s = 0; s < statistics; ++s) {
    for (std::size_t e = 0; e < estimators; ++e) {
      clear_below(results.variances({procedure, s}, e).values.data(), batch.rounding(s).data(),
                  batch.lanes(), [](double error) { return error * error; });
    }
  }
  if (has_own_intervals(batch.plan())) intervals_.write_limits(drawn, procedure, results);
}

void Analysis::write_variances(const Realisation& drawn, std::size_t procedure,
                               std::size_t estimator, const Results& results) {
  throw_if_interrupted();
  Batch& batch = drawn.samples;
  Scratch& scratch = batch.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const std::size_t statistics = batch.plan().statistics.size();
  const auto variances = scratch.take<LaneMatrix>(4 * statistics);
  const auto failures = scratch.take<std::span<Failure>>(statistics);
  const auto events = scratch.take<std::span<std::uint8_t>>(statistics);
  bool is_wanted = false;
  std::size_t limits = 0;
  for (std::size_t s = 0; s < statistics; ++s) {
    is_wanted = is_wanted || results.wants({procedure, s}, estimator);
    const Results::Variances own = results.variances({procedure, s}, estimator);
    variances[s] = {own.values.data(), 1, batch.workspace()};
    failures[s] = own.failures;
    events[s] = own.events;
    if (!own.p_values.empty())
      variances[3 * statistics + s] = {own.p_values.data(), 1, batch.workspace()};
    if (own.lower.empty()) continue;
    limits = statistics;
    variances[statistics + s] = {own.lower.data(), 1, batch.workspace()};
    variances[2 * statistics + s] = {own.upper.data(), 1, batch.workspace()};
  }
  if (!is_wanted) return;

  const Estimator& method = *drawn.scenario.estimators[estimator];
  Output output{variances.first(statistics),
                variances.subspan(statistics, limits),
                variances.subspan(2 * statistics, limits),
                scratch.filled(batch.lanes(), Failure::kNone),
                scratch.filled<std::uint8_t>(batch.lanes(), 0),
                double_sums_};
  if (!drawn.scenario.nulls.empty()) output.p_value = variances.last(statistics);
  if (method.reports_events()) {
    output.own_failure = failures;
    output.own_events = events;
  }
  batch.allow(method.allowance());
  method.estimate(batch, output);
  if (method.needs_second_phase_pairs()) fail_lonely_second_phases(batch, output);
  spread_failures_and_events(batch, output, failures, events);
}

std::string Analysis::explain(const Realisation& drawn, ResultKey key, std::size_t lane) {
  Batch& batch = drawn.samples;
  if (batch.plan().is_function(key.procedure)) return explain_function(drawn, key, lane);
  batch.apply(key.procedure);
  if (batch.failure(lane) != Failure::kNone) return batch.explain_failure(lane);
  const LaneMatrix occupied = batch.occupied(key.statistic);
  if (occupied && sum(occupied)(0, lane) == 0) return "no respondent is in the domain";
  const Statistic& statistic = batch.plan().statistics[key.statistic];
  if (!statistic.is_function_of_totals())
    return statistic.explain(batch.evaluation(lane).failure(key.statistic));
  return "its formula has no finite value, as where a divisor is 0 in the sample";
}

}  // namespace jackpot
