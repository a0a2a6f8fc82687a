#include "core/estimators/sample_estimator.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/interrupt.hpp"

namespace jackpot {

void SampleEstimator::estimate(Batch& batch, const Output& output) const {
  Scratch& scratch = batch.workspace().temporary();
  const std::size_t statistics = output.variance.size();
  const LaneStreams streams = batch.streams(purpose_);
  for (const std::size_t lane : batch.fitted_lanes()) {
    throw_if_interrupted();
    const Scratch::Scope scope(scratch);
    Result result{scratch.take<double>(statistics), scratch.take<double>(statistics),
                  scratch.take<double>(statistics)};
    std::ranges::fill(result.variance, 0);
    result.own_failure = scratch.filled(statistics, Failure::kNone);
    result.own_events = scratch.filled<std::uint8_t>(statistics, 0);
    Stream stream = streams.get(lane);
    estimate_sample(batch.sample(lane), stream, result);

    output.failure[lane] = result.failure;
    output.events[lane] = result.events;
    for (std::size_t i = 0; i < output.own_events.size(); ++i) {
      output.own_failure[i][lane] = result.own_failure[i];
      output.own_events[i][lane] = result.own_events[i];
    }
    const bool failed = result.failure != Failure::kNone;
    for (std::size_t i = 0; i < statistics; ++i) {
      output.variance[i](0, lane) = failed ? NAN : result.variance[i];
      if (failed || !gives_intervals()) continue;
      output.lower[i](0, lane) = result.lower[i];
      output.upper[i](0, lane) = result.upper[i];
    }
  }
}

}  // namespace jackpot
