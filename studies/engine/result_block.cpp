#include "studies/engine/result_block.hpp"

#include <algorithm>
#include <cstring>

#include "core/measures/control_tally.hpp"

namespace jackpot {

bool has_own_intervals(const Plan& plan) {
  return std::ranges::any_of(plan.statistics, [](const Statistic& own) {
    return own.interval() != IntervalKind::kSymmetric;
  });
}

void ResultBlock::Table::reset(const Scenario& scenario, std::uint64_t first, std::size_t count,
                               std::size_t lanes, std::size_t sample_measures, bool has_truths) {
  const Plan& plan = scenario.plan;
  const std::size_t length = (count + lanes - 1) / lanes * lanes;
  memory.reset();
  arrays.clear();
  const auto take = [&]<class T>(std::size_t rows, std::optional<T> start,
                                 bool is_by_output = true) {
    const std::span<T> values =
        start ? memory.filled(rows * length, *start) : memory.take<T>(rows * length);
    arrays.push_back({reinterpret_cast<std::byte*>(values.data()), sizeof(T), rows, is_by_output});
    return values;
  };
  constexpr std::optional kZero = 0.0;
  constexpr std::optional kNoFailure = Failure::kNone;
  constexpr std::optional<double> kMissing = NAN;
  // A replicate leaves an output as it starts if its population lacks it, or a function gives none.
  const std::optional<double> unwritten =
      scenario.redraw || scenario.has_graded_blocks || !scenario.functions.empty() ? kMissing
                                                                                   : std::nullopt;

  const std::size_t outputs = plan.outputs();
  // All outputs share one row of failures, unless procedures or statistics can fail separately.
  const bool fail_alone = std::ranges::any_of(plan.statistics, &Statistic::names_failures);
  const std::size_t failure_rows = plan.procedure_count() > 1 || fail_alone ? outputs : 1;
  outcomes.first = first;
  outcomes.length = length;
  outcomes.weights = take(1, std::optional(1.0), false);
  std::ranges::fill(outcomes.weights.subspan(count), 0);
  outcomes.sizes = take(1, kZero, false);
  outcomes.sample_measures = take(sample_measures, std::optional<double>(NAN), false);
  outcomes.controls = take(scenario.controls ? kControls * outputs : 0, kZero, false);
  outcomes.critical =
      take(scenario.critical_by_domain ? outputs : 1, std::optional(scenario.critical.value_or(0)));
  outcomes.estimates = take(outputs, unwritten);
  outcomes.rounding = take(outputs, unwritten);
  outcomes.failures = take(failure_rows, kNoFailure);
  outcomes.truths = take(has_truths ? outputs : 0, std::optional<double>());
  for (std::size_t output = 0; has_truths && output < outputs; ++output)
    std::fill_n(&outcomes.truths[output * length], length,
                scenario.truths[ResultKey::of_output(output, plan).statistic]);

  const bool all_have_limits = has_own_intervals(plan);
  outcomes.estimators.clear();
  for (std::size_t e = 0; e < scenario.estimators.size(); ++e) {
    const Estimator* const estimator = scenario.estimators[e].get();
    const bool gives_limits = estimator != nullptr && estimator->gives_intervals();
    const bool has_functions = !scenario.functions.empty();
    const std::size_t limits =
        gives_limits || has_functions || (estimator != nullptr && all_have_limits) ? outputs : 0;
    const std::optional<double> no_limit = gives_limits ? kZero : kMissing;
    const std::size_t estimator_rows =
        estimator != nullptr && estimator->reports_events() ? outputs : failure_rows;
    Outcomes::OfEstimator& own = outcomes.estimators.emplace_back();
    own = {take(outputs, kZero), take(limits, no_limit), take(limits, no_limit),
           take(estimator_rows, kNoFailure), take(estimator_rows, std::optional<std::uint8_t>(0))};
    own.p_values = take(scenario.nulls.empty() ? 0 : outputs, kMissing);
    own.forms = take(has_functions ? outputs : 0, std::optional(PrecisionForm::kVariance));
    if (!scenario.skipped.empty()) own.skipped = scenario.skipped[e];
    if (!scenario.own_replicates.empty())
      own.count = std::max(scenario.own_replicates[e], first) - first;
  }
}

void ResultBlock::reset(const Scenario& scenario, std::uint64_t first, std::size_t count,
                        std::size_t sample_measures) {
  scenario_ = &scenario;
  sample_measures_ = sample_measures;
  block_.reset(scenario, first, count, scenario.plan.lanes, sample_measures, scenario.truth_varies);
}

const Outcomes& ResultBlock::slice(std::uint64_t first, std::size_t count) {
  slice_.reset(*scenario_, first, count, 8, sample_measures_, scenario_->truth_varies);
  const std::size_t place = first - block_.outcomes.first;
  for (std::size_t a = 0; a < block_.arrays.size(); ++a) {
    const Table::Array& from = block_.arrays[a];
    for (std::size_t row = 0; row < from.rows; ++row) {
      std::memcpy(slice_.arrays[a].data + row * slice_.outcomes.length * from.bytes,
                  from.data + (row * block_.outcomes.length + place) * from.bytes,
                  count * from.bytes);
    }
  }
  return slice_.outcomes;
}

Results ResultBlock::open(const Realisation& drawn) {
  if (&drawn.scenario == scenario_)
    return {block_.outcomes, scenario_->plan, drawn.first - block_.outcomes.first};
  single_.reset(drawn.scenario, drawn.first, 1, drawn.scenario.plan.lanes, sample_measures_, true);
  return {single_.outcomes, drawn.scenario.plan, 0};
}

void ResultBlock::close(const Realisation& drawn) {
  if (&drawn.scenario == scenario_) return;
  const Outcomes& one = single_.outcomes;
  const Outcomes& all = block_.outcomes;
  const std::size_t place = drawn.first - all.first;
  const auto copy = [&](std::size_t array, std::size_t from_row, std::size_t to_row) {
    const Table::Array& from = single_.arrays[array];
    const Table::Array& to = block_.arrays[array];
    if (from.rows == 0 || to.rows == 0) return;
    std::memcpy(to.data + ((to.rows > 1 ? to_row * all.length : 0) + place) * to.bytes,
                from.data + (from.rows > 1 ? from_row * one.length : 0) * to.bytes, to.bytes);
  };
  for (std::size_t a = 0; a < block_.arrays.size(); ++a) {
    for (std::size_t row = 0; !block_.arrays[a].is_by_output && row < block_.arrays[a].rows; ++row)
      copy(a, row, row);
  }
  for (std::size_t output = 0; output < scenario_->plan.outputs(); ++output) {
    const ResultKey key = ResultKey::of_output(output, scenario_->plan);
    const std::optional<std::size_t> statistic = drawn.find(key.statistic);
    if (!all.truths.empty()) all.truths[output * all.length + place] = NAN;
    if (!statistic) continue;
    const std::size_t own = ResultKey{key.procedure, *statistic}.output(drawn.scenario.plan);
    // An estimator that does not fit this population has failed in it.
    for (const Outcomes::OfEstimator& estimator : one.estimators) {
      if (estimator.skips(own)) estimator.variances[own * one.length] = NAN;
    }
    for (std::size_t a = 0; a < block_.arrays.size(); ++a) {
      if (block_.arrays[a].is_by_output) copy(a, own, output);
    }
  }
}

}  // namespace jackpot
