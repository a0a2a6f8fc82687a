#include "core/measures/outcomes.hpp"

#include <algorithm>
#include <cmath>

#include "core/kernels/kernels.hpp"

namespace jackpot {
namespace {

using Weights = std::span<const double>;

/// The weights where `values` are finite. The rest go to `failures`, if given.
Weights keep_defined(Weights weights, const double* values, Scratch& scratch,
                     const Outcomes& outcomes, std::span<const Failure> causes = {},
                     FailureTally* failures = nullptr) {
  const std::span<double> kept = scratch.take<double>(weights.size());
  if (kernels::weigh_finite(weights.data(), values, weights.size(), kept.data()) > 0 &&
      failures != nullptr) {
    for (std::size_t r = 0; r < weights.size(); ++r) {
      if (kept[r] == weights[r]) continue;
      failures->add(causes[r] == Failure::kNone ? Failure::kUndefined : causes[r],
                    outcomes.first + r + 1, weights[r]);
    }
  }
  return kept;
}

VarianceTally tally_variance(const Outcomes& outcomes, const MeasureLayout& layout,
                             Weights estimated, std::size_t statistic, std::size_t estimator,
                             Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const Outcomes::OfEstimator& own = outcomes.estimators[estimator];
  const std::size_t offset = statistic * outcomes.length;
  const double* t = &outcomes.estimates[offset];
  const double* v = &own.variances[offset];

  VarianceTally tally;
  const Weights defined =
      keep_defined(estimated, v, scratch, outcomes, own.failures, &tally.failures);
  tally.variance = CoMoments::of(defined, t, v);

  const Intervals intervals(outcomes, statistic, estimator, scratch);
  double* width = scratch.take<double>(outcomes.length).data();
  kernels::tally_intervals(defined.data(), v, intervals.lower, intervals.upper,
                           layout.truths[statistic], outcomes.length, width, tally.outcomes.data());
  const bool some_negative = tally.outcomes[3] > 0;
  tally.interval = CoMoments::of(
      some_negative ? keep_defined(defined, intervals.se, scratch, outcomes) : defined,
      intervals.se, width);

  for (std::size_t r = 0; layout.reports_events[estimator] && r < outcomes.length; ++r) {
    for (std::size_t bit = 0; bit < tally.events.size(); ++bit) {
      if ((own.events[r] >> bit & 1) != 0) tally.events[bit] += estimated[r];
    }
  }
  if (layout.reference && *layout.reference != estimator) {
    const double* reference = &outcomes.estimators[*layout.reference].variances[offset];
    const Weights both = keep_defined(defined, reference, scratch, outcomes);
    tally.paired = {CoMoments::of(both, t, v), CoMoments::of(both, t, reference),
                    CoMoments::of(both, v, reference)};
  }
  return tally;
}

SubsetTally tally_subset(const Outcomes& outcomes, const MeasureLayout& layout, Weights weights,
                         Scratch& scratch) {
  SubsetTally subset;
  subset.replicates = std::ranges::count_if(weights, [](double weight) { return weight > 0; });
  subset.size = CoMoments::of(weights, outcomes.sizes.data(), outcomes.sizes.data());
  subset.variances.reserve(layout.statistics() * layout.estimators());
  for (std::size_t s = 0; s < layout.statistics(); ++s) {
    const Scratch::Scope scope(scratch);
    const double* t = &outcomes.estimates[s * outcomes.length];
    PointTally& point = subset.points.emplace_back();
    const Weights estimated =
        keep_defined(weights, t, scratch, outcomes, outcomes.failures, &point.failures);
    point.estimate = CoMoments::of(estimated, t, t);
    for (std::size_t e = 0; e < layout.estimators(); ++e) {
      subset.variances.push_back(tally_variance(outcomes, layout, estimated, s, e, scratch));
    }
  }
  return subset;
}

}  // namespace

Intervals::Intervals(const Outcomes& outcomes, std::size_t statistic, std::size_t estimator,
                     Scratch& scratch)
    : se(scratch.take<double>(outcomes.length).data()),
      lower(scratch.take<double>(outcomes.length).data()),
      upper(scratch.take<double>(outcomes.length).data()) {
  const Outcomes::OfEstimator& own = outcomes.estimators[estimator];
  const std::size_t offset = statistic * outcomes.length;
  kernels::symmetric_intervals(&outcomes.estimates[offset], &own.variances[offset],
                               outcomes.critical.data(), outcomes.length, se, lower, upper);
  for (std::size_t r = 0; !own.lower.empty() && r < outcomes.length; ++r) {
    if (std::isnan(se[r])) continue;
    lower[r] = own.lower[offset + r];
    upper[r] = own.upper[offset + r];
  }
}

Tally tally_outcomes(const Outcomes& outcomes, const MeasureLayout& layout, Scratch& scratch) {
  Tally tally;
  tally.subsets.push_back(tally_subset(outcomes, layout, outcomes.weights, scratch));
  if (!layout.split) return tally;

  // A sample that could not be calibrated has no replicates, so it is in neither part.
  const Scratch::Scope scope(scratch);
  const std::span<double> weights = scratch.take<double>(outcomes.length);
  const std::span<const std::uint8_t> events = outcomes.estimators[layout.split->estimator].events;
  for (const bool wanted : {false, true}) {
    for (std::size_t r = 0; r < outcomes.length; ++r) {
      const bool happened = (events[r] & layout.split->event) != 0;
      weights[r] =
          outcomes.failures[r] == Failure::kNone && happened == wanted ? outcomes.weights[r] : 0;
    }
    tally.subsets.push_back(tally_subset(outcomes, layout, weights, scratch));
  }
  return tally;
}

}  // namespace jackpot
