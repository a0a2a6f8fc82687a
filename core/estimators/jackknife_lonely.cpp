#include "core/estimators/jackknife_lonely.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {

JackknifeLonelyStrata::JackknifeLonelyStrata(const EstimatorContext& context, bool removable_only)
    : lonely_(context, removable_only) {
  if (lonely_.choice() == LonelyStrata::Choice::kAdjust && !lonely_.strata().empty() &&
      context.plan.design.sampled_strata() == 1) {
    context.options["lonely"].judging_fit().fail(
        "\"adjust\" deletes the stratum, and there is no other");
  }
}

void JackknifeLonelyStrata::finish(Batch& batch, const Output& output) const {
  for (const LaneMatrix& variance : output.variance) lonely_.fail_lanes(batch, variance);
  if (lonely_.strata().empty()) return;
  for (const LaneMatrix& variance : output.variance) {
    variance.assign(lonely_.inflation(batch.groups(0).back()) * variance);
  }
  for (std::size_t lane = 0;
       lonely_.choice() == LonelyStrata::Choice::kAdjust && lane < batch.lanes(); ++lane) {
    if (batch.failure(lane) == Failure::kNone) delete_strata(batch, lane, output);
  }
}

void JackknifeLonelyStrata::delete_strata(Batch& batch, std::size_t lane,
                                          const Output& output) const {
  const Sample& sample = batch.sample(lane);
  const Scratch::Scope scope(*sample.scratch);
  const double strata = batch.design().sampled_strata();
  const std::span<double> factors = sample.scratch->take<double>(sample.psus());
  const std::span<double> estimates = sample.scratch->take<double>(output.variance.size());
  for (const Index h : lonely_.strata()) {
    std::ranges::fill(factors, strata / (strata - 1));
    factors[sample.strata()[h]] = 0;
    const Sample::Reweighted result = sample.reweight_psus(factors, estimates);
    output.events[lane] |= result.events();
    if (result.failure != Failure::kNone) output.failure[lane] = result.failure;
    for (std::size_t i = 0; i < estimates.size(); ++i) {
      const double change =
          result.failure == Failure::kNone ? estimates[i] - sample.estimates[i] : NAN;
      output.variance[i](0, lane) += (strata - 1) / strata * change * change;
    }
  }
}

}  // namespace jackpot
