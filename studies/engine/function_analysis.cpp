#include "studies/engine/function_analysis.hpp"

#include <algorithm>
#include <cmath>
#include <list>

#include "core/base/rounding.hpp"
#include "core/batch/fitted_procedure.hpp"
#include "core/statistics/intervals/limits.hpp"
#include "studies/scripts/call_round.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/procedure.hpp"

namespace jackpot {
namespace {

/// One lane's main sample after a function's steps.
FittedProcedure weigh(const Realisation& drawn, const FunctionProcedure& procedure,
                      std::size_t lane) {
  Batch& batch = drawn.samples;
  const Memory memory{batch.workspace().kept(), batch.workspace().temporary()};
  std::vector<const Step*> steps;
  batch.plan().list_steps(procedure.first_procedure, steps);
  const Elements& elements = batch.elements(lane);
  return {steps, {}, elements, memory.kept.filled(elements.size(), 1.0), memory};
}

FunctionCall describe_call(const Realisation& drawn, const FunctionProcedure& procedure,
                           std::size_t lane, const FittedProcedure& weighted) {
  std::vector<const Elements*> samples = {&drawn.samples.elements(lane)};
  for (Batch* const further : drawn.further_samples) samples.push_back(&further->elements(lane));
  return procedure.input.describe(
      samples, procedure.has_steps ? weighted.multipliers() : std::span<const double>(),
      drawn.samples.workspace().kept());
}

/// One entry's calls for a realisation, and the writing of what they return.
class ProcedureCalls {
 public:
  ProcedureCalls(const Realisation& drawn, const FunctionProcedure& procedure,
                 const Results& results)
      : drawn_(drawn), procedure_(procedure), results_(results) {
    for (std::size_t lane = 0; lane < drawn.count; ++lane) {
      if (!Focus::covers(lane)) continue;
      const FittedProcedure weighted = weigh(drawn, procedure, lane);
      start(lane, weighted.failure());
      if (weighted.failure() != Failure::kNone) continue;
      lanes_.push_back(lane);
      calls_.push_back(describe_call(drawn, procedure, lane, weighted));
    }
    round_.emplace(procedure.input.function(), procedure.input.signature(), calls_,
                   UserFunction::Use::kSample, drawn.scenario.functions.size() > 1);
  }

  void finish() {
    if (!round_) return;
    round_->finish([&](std::size_t i, const CallResult& result) {
      if (result.error != nullptr) return;
      const std::string place = fmt::format(
          "{}, in replicate {}", procedure_.input.function().place(), calls_[i].replicate);
      write(procedure_.output.read(result, place, drawn_.scenario.has_other_outputs), lanes_[i],
            calls_[i].rows);
    });
  }

 private:
  template <class Visit>
  void for_each_key(Visit visit) const {
    for (std::size_t p = 0; p < procedure_.output.procedures().size(); ++p) {
      for (const std::size_t s : procedure_.output.statistics())
        visit(ResultKey{procedure_.first_procedure + p, s});
    }
  }

  /// Until a row says otherwise, every result has failed. In a rehearsal none has.
  void start(std::size_t lane, Failure of_step) const {
    const double value = Rehearsal::active() != nullptr && of_step == Failure::kNone ? 1 : NAN;
    for_each_key([&](ResultKey key) {
      results_.estimates(key).values[lane] = value;
      results_.estimates(key).rounding[lane] = 0;
      results_.estimates(key).failures[lane] = of_step;
      for (const std::size_t e : procedure_.estimators) {
        const Results::Variances own = results_.variances(key, e);
        own.values[lane] = value;
        own.lower[lane] = own.upper[lane] = NAN;
      }
    });
  }

  void write(const ProcedureOutput::Rows& rows, std::size_t lane, Index sample_size) const {
    if (!rows.has_precision) {
      for_each_key([&](ResultKey key) {
        for (const std::size_t e : procedure_.estimators)
          results_.variances(key, e).forms[lane] = PrecisionForm::kNone;
      });
    }
    for (const ProcedureOutput::Row& row : rows.all) {
      if (!std::isfinite(row.estimate)) continue;
      const ResultKey key{procedure_.first_procedure + row.procedure, row.statistic};
      const Results::Estimates point = results_.estimates(key);
      // The function's arithmetic is unknown, so this is the rounding of a sum of terms of one
      // sign.
      const double rounding = std::abs(row.estimate) * blocked_rounding(sample_size);
      const double truth = drawn_.scenario.truths[row.statistic];
      point.values[lane] = std::abs(row.estimate - truth) <= rounding ? truth : row.estimate;
      point.rounding[lane] = rounding;
      if (row.estimator) write_precision(row, key, lane, point.critical[lane]);
    }
  }

  void write_precision(const ProcedureOutput::Row& row, ResultKey key, std::size_t lane,
                       double critical) const {
    const Results::Variances own =
        results_.variances(key, procedure_.estimators[row.estimator.value_or(0)]);
    if (!own.p_values.empty()) own.p_values[lane] = row.p_value;
    Limits limits{row.lower, row.upper};
    const bool has_limits = !std::isnan(row.lower) || !std::isnan(row.upper);
    if (has_limits && !(row.lower <= row.upper)) return;
    own.values[lane] = row.variance;
    if (has_limits && std::isnan(row.variance)) {
      own.values[lane] = stand_in_variance(limits);
      own.forms[lane] = PrecisionForm::kLimitsAlone;
    }
    const IntervalRule& rule = drawn_.scenario.intervals;
    if (!has_limits && rule.use_t && row.degrees > 0 && row.variance >= 0) {
      critical = rule.critical_value(std::min(row.degrees, 1e9));
      const double reach = critical * std::sqrt(row.variance);
      limits = {row.estimate - reach, row.estimate + reach};
    }
    const IntervalKind kind = drawn_.scenario.plan.statistics[key.statistic].interval();
    if (!has_limits && row.variance >= 0 &&
        (kind == IntervalKind::kLog || kind == IntervalKind::kLogit)) {
      limits = (kind == IntervalKind::kLog ? log_limits : logit_limits)(
          row.estimate, std::sqrt(row.variance), critical);
      if (!std::isfinite(limits.upper - limits.lower)) own.values[lane] = NAN;
    }
    own.lower[lane] = limits.lower;
    own.upper[lane] = limits.upper;
  }

  const Realisation& drawn_;
  const FunctionProcedure& procedure_;
  const Results& results_;
  std::vector<std::size_t> lanes_;
  std::vector<FunctionCall> calls_;
  std::optional<CallRound> round_;
};

}  // namespace

void call_procedures(const Realisation& drawn, const Results& results) {
  std::list<ProcedureCalls> all;
  for (const auto& procedure : drawn.scenario.functions)
    all.emplace_back(drawn, *procedure, results);
  for (ProcedureCalls& calls : all) calls.finish();
}

std::string explain_function(const Realisation& drawn, ResultKey key, std::size_t lane) {
  const auto starts_later = [&](const auto& own) { return own->first_procedure > key.procedure; };
  const FunctionProcedure& procedure =
      **(std::ranges::find_if(drawn.scenario.functions, starts_later) - 1);
  const FittedProcedure weighted = weigh(drawn, procedure, lane);
  if (weighted.failure() != Failure::kNone)
    return weighted.explain_failure(drawn.samples.workspace().temporary());
  const FunctionCall call = describe_call(drawn, procedure, lane, weighted);
  UserFunction& function = procedure.input.function();
  std::string words;
  function.call(procedure.input.signature(), {&call, 1}, UserFunction::Use::kSample,
                [&](std::size_t /*call*/, const CallResult& result) {
                  if (result.error == nullptr)
                    words = fmt::format("function {} returned no row for it, or a missing value",
                                        function.name());
                });
  return words;
}

}  // namespace jackpot
