#include "studies/engine/simulator.hpp"

#include <algorithm>
#include <cmath>

#include "core/controls/controls.hpp"
#include "core/estimators/phase_requirements.hpp"
#include "core/sample/degrees_of_freedom.hpp"
#include "core/statistics/evaluation.hpp"
#include "core/support/interrupt.hpp"
#include "core/weights/rounding.hpp"

namespace jackpot {

std::vector<SampledRow> sampled_rows(const Batch& batch, std::size_t lane) {
  const Plan& plan = batch.plan();
  const StageSlots& elements = batch.slots(plan.design.last());
  std::vector<SampledRow> rows;
  for (std::size_t position = lane; position < elements.units.size(); position += plan.lanes) {
    const Index element = elements.units[position];
    if (elements.holds(position))
      rows.push_back({plan.design.rows[element], plan.weights[element]});
  }
  const SecondSample* const second = batch.second_phase(lane);
  for (Index k = 0; second != nullptr && k < rows.size(); ++k) {
    rows[k].is_in_second_phase = second->unit_of(k).drawn;
    rows[k].second_pi = second->unit_of(k).pi;
  }
  std::ranges::sort(rows, {}, &SampledRow::row);
  return rows;
}

void Simulator::allocate(const Scenario& scenario, std::uint64_t first, std::size_t count) {
  const std::size_t lanes = scenario.plan.lanes;
  const std::size_t length = (count + lanes - 1) / lanes * lanes;
  const std::size_t cells = length * scenario.plan.outputs();
  const std::vector<Statistic>& statistics = scenario.plan.statistics;
  // What befalls a sample is shared by the statistics of one procedure, unless they fail alone.
  const bool fail_alone = std::ranges::any_of(statistics, &Statistic::names_failures);
  const std::size_t states = scenario.plan.procedure_count() > 1 || fail_alone ? cells : length;
  has_own_intervals_ = std::ranges::any_of(
      statistics, [](const Statistic& own) { return own.interval() != IntervalKind::kSymmetric; });
  memory_.reset();
  outcomes_.first = first;
  outcomes_.length = length;
  outcomes_.weights = memory_.filled(length, 1.0);
  std::ranges::fill(outcomes_.weights.subspan(count), 0);
  outcomes_.sizes = memory_.take<double>(length);
  outcomes_.critical =
      memory_.filled(scenario.critical_by_domain ? cells : length, scenario.critical.value_or(0));
  outcomes_.estimates = memory_.take<double>(cells);
  outcomes_.rounding = memory_.take<double>(cells);
  outcomes_.failures = memory_.filled(states, Failure::kNone);
  outcomes_.controls = memory_.filled(scenario.controls ? kControls * cells : 0, 0.0);
  outcomes_.truths = memory_.take<double>(scenario.redraw ? cells : 0);
  for (std::size_t i = 0; i < outcomes_.truths.size(); ++i)
    outcomes_.truths[i] = scenario.truths[i / length % scenario.truths.size()];
  outcomes_.sample_measures = memory_.filled<double>(length * measured_.size(), NAN);
  outcomes_.estimators.clear();
  for (std::size_t e = 0; e < scenario.estimators.size(); ++e) {
    const Estimator* const estimator = scenario.estimators[e].get();
    const std::size_t bounds =
        estimator != nullptr && (has_own_intervals_ || estimator->gives_intervals()) ? cells : 0;
    const std::size_t fates = estimator != nullptr && estimator->reports_events() ? cells : states;
    outcomes_.estimators.push_back(
        {memory_.filled(cells, 0.0), memory_.filled(bounds, 0.0), memory_.filled(bounds, 0.0),
         memory_.filled(fates, Failure::kNone), memory_.filled<std::uint8_t>(fates, 0)});
    if (!scenario.skipped.empty()) outcomes_.estimators.back().skipped = scenario.skipped[e];
    if (!scenario.own_replicates.empty())
      outcomes_.estimators.back().count = std::max(scenario.own_replicates[e], first) - first;
  }
}

template <class T>
void Simulator::share_among_statistics(std::span<T> arrays, std::size_t start) {
  if (arrays.size() == outcomes_.length) return;
  for (std::size_t s = 1; s < batch_.plan().statistics.size(); ++s)
    std::copy_n(&arrays[start], batch_.lanes(), &arrays[start + s * outcomes_.length]);
}

void Simulator::load_enumerated(const Scenario& scenario, std::size_t offset, std::size_t count) {
  given_.resize(scenario.plan.lanes);
  for (std::size_t lane = 0; lane < given_.size(); ++lane) {
    const std::size_t r = std::min(offset + lane, count - 1);
    outcomes_.weights[offset + lane] *=
        scenario.enumeration->sample(outcomes_.first + r, given_[lane]);
  }
  batch_.assign(scenario.plan, given_);
}

double Simulator::critical_value(const IntervalRule& rule, double degrees) {
  if (std::isnan(degrees)) return NAN;
  const auto [known, is_new] = critical_values_.try_emplace({rule.confidence, degrees});
  if (is_new) known->second = rule.critical_value(degrees);
  return known->second;
}

void Simulator::record_estimates(const Scenario& scenario, std::size_t start) {
  const Plan& plan = scenario.plan;
  for (std::size_t s = 0; s < plan.statistics.size(); ++s) {
    const double* const estimates = batch_.estimate(s).data();
    const double* const rounding = batch_.rounding(s).data();
    const double truth = scenario.truths.empty() ? NAN : scenario.truths[s];
    std::copy_n(rounding, plan.lanes, &outcomes_.rounding[start + s * outcomes_.length]);
    double* const out = &outcomes_.estimates[start + s * outcomes_.length];
    for (std::size_t lane = 0; lane < plan.lanes; ++lane)
      out[lane] = std::abs(estimates[lane] - truth) <= rounding[lane] ? truth : estimates[lane];
  }
  if (!batch_.steps().empty()) {
    for (std::size_t lane = 0; lane < plan.lanes; ++lane)
      outcomes_.failures[start + lane] = batch_.failure(lane);
    share_among_statistics(outcomes_.failures, start);
  }
  record_causes(start);
  if (scenario.critical_by_domain || (!scenario.critical && start < outcomes_.length))
    record_critical_values(scenario, start);
}

void Simulator::record_critical_values(const Scenario& scenario, std::size_t start) {
  for (const std::size_t s : batch_.each_statistic()) {
    if (s > 0 && !scenario.critical_by_domain) return;
    const Values degrees = degrees_of_freedom(batch_, s);
    for (std::size_t lane = 0; lane < batch_.lanes(); ++lane) {
      outcomes_.critical[start + s * outcomes_.length + lane] =
          critical_value(scenario.intervals, degrees(0, lane));
    }
  }
}

void Simulator::separate_events(const Outcomes::OfEstimator& own, std::size_t start,
                                Output& output) {
  Scratch& scratch = batch_.workspace().temporary();
  const std::size_t lanes = batch_.lanes();
  const auto failures = scratch.take<std::span<Failure>>(output.variance.size());
  const auto events = scratch.take<std::span<std::uint8_t>>(output.variance.size());
  for (std::size_t s = 0; s < failures.size(); ++s) {
    failures[s] = own.failures.subspan(start + s * outcomes_.length, lanes);
    events[s] = own.events.subspan(start + s * outcomes_.length, lanes);
  }
  output.failure = scratch.filled(lanes, Failure::kNone);
  output.events = scratch.filled<std::uint8_t>(lanes, 0);
  output.own_failure = failures;
  output.own_events = events;
}

void Simulator::share_events(const Outcomes::OfEstimator& own, std::size_t start,
                             const Output& output) {
  if (output.own_events.empty()) {
    share_among_statistics(own.failures, start);
    share_among_statistics(own.events, start);
  }
  for (std::size_t s = 0; s < output.own_events.size(); ++s) {
    for (std::size_t lane = 0; lane < output.events.size(); ++lane) {
      output.own_events[s][lane] |= output.events[lane];
      Failure& failure = output.own_failure[s][lane];
      if (failure == Failure::kNone) failure = output.failure[lane];
    }
  }
}

void Simulator::record_variances(const Scenario& scenario, std::size_t start) {
  Workspace& workspace = batch_.workspace();
  const auto rows = [&](std::span<double> arrays) {
    const std::span<Values> views =
        workspace.temporary().take<Values>(arrays.empty() ? 0 : scenario.plan.statistics.size());
    for (std::size_t s = 0; s < views.size(); ++s)
      views[s] = {&arrays[start + s * outcomes_.length], 1, workspace};
    return views;
  };
  double_sums_.clear();
  for (std::size_t e = 0; e < scenario.estimators.size(); ++e) {
    throw_if_interrupted();
    const Scratch::Scope scope(workspace.temporary());
    const Outcomes::OfEstimator& own = outcomes_.estimators[e];
    if (start % outcomes_.length >= own.count) continue;
    if (!own.skipped.empty() &&
        std::ranges::count(
            own.skipped.subspan(start / outcomes_.length, scenario.plan.statistics.size()), 0) ==
            0) {
      continue;
    }
    Output output{rows(own.variances),
                  rows(own.lower),
                  rows(own.upper),
                  own.failures.subspan(start, batch_.lanes()),
                  own.events.subspan(start, batch_.lanes()),
                  double_sums_};
    if (scenario.estimators[e]->reports_events()) separate_events(own, start, output);
    batch_.allow(scenario.estimators[e]->allowance());
    scenario.estimators[e]->estimate(batch_, output);
    if (scenario.estimators[e]->needs_second_phase_pairs())
      fail_lonely_second_phases(batch_, output);
    const std::span<const Failure> causes = replicate_causes();
    batch_.report_replicates(output.events, output.failure);
    share_events(own, start, output);
    for (std::size_t at = 0; at < causes.size(); ++at) {
      Failure& cause =
          own.failures[start + at / batch_.lanes() * outcomes_.length + at % batch_.lanes()];
      if (cause == Failure::kNone) cause = causes[at];
    }
  }
  double_sums_.finish(batch_);
  // A standard error below the estimate's own rounding error is that of rounding alone.
  for (std::size_t s = 0; s < scenario.plan.statistics.size(); ++s) {
    for (const Outcomes::OfEstimator& own : outcomes_.estimators) {
      clear_below(&own.variances[start + s * outcomes_.length], batch_.rounding(s).data(),
                  batch_.lanes(), [](double error) { return error * error; });
    }
  }
  if (has_own_intervals_) record_intervals(scenario, start);
}

void Simulator::record_design_measures(const DesignMeasures& measures, std::size_t offset) {
  if (measured_.empty() || measures.names().empty()) return;
  const Values values = measures.of(batch_);
  for (std::size_t i = 0; i < values.rows(); ++i) {
    const std::size_t place = std::ranges::find(measured_, measures.names()[i]) - measured_.begin();
    if (place == measured_.size()) continue;
    std::copy_n(values.row(i).data(), values.lanes(),
                &outcomes_.sample_measures[place * outcomes_.length + offset]);
  }
}

void Simulator::record_batch(const Scenario& scenario, std::size_t offset) {
  const Plan& plan = scenario.plan;
  std::copy_n(sum(batch_.counts(plan.design.last())).data(), plan.lanes, &outcomes_.sizes[offset]);
  for (std::size_t p = 0; p < plan.procedure_count(); ++p) {
    if (p > 0) batch_.apply(p);
    const std::size_t start = p * plan.statistics.size() * outcomes_.length + offset;
    record_estimates(scenario, start);
    record_variances(scenario, start);
  }
  record_design_measures(scenario.design_measures, offset);
  if (scenario.controls)
    scenario.controls->record(batch_, double_sums_, &outcomes_.controls[offset], outcomes_.length);
}

const Outcomes& Simulator::simulate(const Scenario& scenario, std::uint64_t first,
                                    std::size_t count) {
  if (scenario.redraw) return simulate_redrawn(scenario, first, count);
  allocate(scenario, first, count);
  for (std::size_t offset = 0; offset < count; offset += scenario.plan.lanes) {
    throw_if_interrupted();
    if (scenario.enumeration) {
      load_enumerated(scenario, offset, count);
    } else {
      batch_.draw(scenario.plan, first + offset);
    }
    record_batch(scenario, offset);
  }
  return outcomes_;
}

const Outcomes& Simulator::simulate(const Scenario& scenario, const NestedSample& sample) {
  allocate(scenario, 0, 1);
  given_.assign(scenario.plan.lanes, sample);
  batch_.assign(scenario.plan, given_);
  record_batch(scenario, 0);
  return outcomes_;
}

std::string Simulator::explain_failure(const Scenario& scenario, std::uint64_t replicate,
                                       std::size_t output) {
  if (scenario.redraw) return explain_redrawn(scenario, replicate, output);
  const std::size_t lane = replicate % scenario.plan.lanes;
  simulate(scenario, replicate - lane, lane + 1);
  return explain_lane(output, lane);
}

std::string Simulator::explain_failure(const Scenario& scenario, const NestedSample& sample,
                                       std::size_t output) {
  simulate(scenario, sample);
  return explain_lane(output, 0);
}

std::string Simulator::explain_lane(std::size_t output, std::size_t lane) {
  const std::size_t statistics = batch_.plan().statistics.size();
  batch_.apply(output / statistics);
  if (batch_.failure(lane) != Failure::kNone) return batch_.explain_failure(lane);
  const Values occupied = batch_.occupied(output % statistics);
  if (occupied && sum(occupied)(0, lane) == 0) return "no respondent is in the domain";
  const Statistic& statistic = batch_.plan().statistics[output % statistics];
  if (!statistic.is_function_of_totals())
    return statistic.explain(batch_.evaluation(lane).failure(output % statistics));
  return "its formula has no finite value, as where a divisor is 0 in the sample";
}

Tally Simulator::tally(const Scenario& scenario, const MeasureLayout& layout, std::uint64_t first,
                       std::size_t count) {
  measured_ = layout.sample_measures;
  Tally tally = tally_outcomes(simulate(scenario, first, count), layout, memory_);
  // An enumerated sample's probability can underflow to 0; it was still done.
  tally.subsets.front().replicates = count;
  return tally;
}

std::size_t Simulator::bytes_held() {
  return memory_.bytes_held() + batch_.workspace().temporary().bytes_held() +
         batch_.workspace().kept().bytes_held();
}

}  // namespace jackpot
