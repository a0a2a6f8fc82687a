#include "core/estimators/resampling/resamples.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {

Resamples::Resamples(const Sample& sample, const Rule& rule, Workspace& workspace)
    : sample_(sample),
      rule_(rule),
      workspace_(workspace),
      changes_(workspace.temporary().take<double>(sample.estimates.size() * rule.count)) {
  if (sample.plan->calibration) return;
  unit_totals_ = workspace.temporary().take<Values>(sample.weighted.size());
  for (std::size_t q = 0; q < unit_totals_.size(); ++q) {
    unit_totals_[q] =
        workspace.constants(rule.stages == 1 ? sample.psu_totals[q] : sample.weighted[q]);
    for (std::size_t s = sample.stages.size() - 1; rule.stages > 1 && s >= rule.stages; --s) {
      unit_totals_[q] = sums(sample.stages[s].groups, unit_totals_[q]);
    }
  }
}

void Resamples::add(const Factors& factors) {
  const std::size_t used = std::min(workspace_.lanes(), rule_.count - done_);
  const Values own = estimates(factors.resample, used);
  const Values center =
      factors.center ? estimates(factors.center, used) : workspace_.constants(sample_.estimates);
  for (std::size_t i = 0; i < own.rows(); ++i) {
    for (std::size_t b = 0; b < used; ++b)
      changes(i)[done_ + b] = stretch_ * (own(i, b) - center(i, b));
  }
  done_ += used;
}

Values Resamples::estimates(const Values& factors, std::size_t used) {
  if (sample_.plan->calibration) return recalibrated_estimates(factors, used);
  if (rule_.may_be_negative && (events_ & kNegativeWeights) == 0) {
    const Values not_negative = sum(at_least(factors, 0));
    for (std::size_t b = 0; b < used; ++b) {
      if (not_negative(0, b) < factors.rows()) events_ |= kNegativeWeights;
    }
  }
  const Values totals = workspace_.uninitialised(unit_totals_.size());
  for (std::size_t q = 0; q < totals.rows(); ++q)
    totals.row(q).assign(sum(factors, unit_totals_[q]));
  const Values out = workspace_.uninitialised(sample_.estimates.size());
  for (std::size_t i = 0; i < out.rows(); ++i) {
    const Values nodes = sample_.plan->statistics[i].evaluate_nodes(totals);
    out.row(i).assign(nodes.row(nodes.rows() - 1));
  }
  return out;
}

Values Resamples::recalibrated_estimates(Values factors, std::size_t used) {
  for (std::size_t s = rule_.stages; s < sample_.stages.size(); ++s) {
    factors = repeat(sample_.stages[s].groups, factors);
  }
  const Values out = workspace_.uninitialised(sample_.estimates.size());
  const std::span<double> column = workspace_.temporary().take<double>(factors.rows());
  const std::span<double> values = workspace_.temporary().take<double>(out.rows());
  for (std::size_t b = 0; b < used; ++b) {
    for (std::size_t k = 0; k < column.size(); ++k) column[k] = factors(k, b);
    const Sample::Reweighted result = sample_.reweight_elements(column, values);
    events_ |= result.events();
    const bool failed = result.failure != Failure::kNone;
    if (failed) failure_ = result.failure;
    for (std::size_t i = 0; i < values.size(); ++i) {
      out(i, b) = failed && rule_.drop_failed ? NAN : values[i];
    }
  }
  return out;
}

}  // namespace jackpot
