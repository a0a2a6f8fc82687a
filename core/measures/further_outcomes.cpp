#include "core/measures/further_outcomes.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {
namespace {

double truth_of(const Outcomes& outcomes, const MeasureLayout& layout, std::size_t output,
                std::size_t r) {
  return layout.truth_varies ? outcomes.of(outcomes.truths, output)[r] : layout.truths[output];
}

/// One replicate's result from one estimator.
struct ReplicatePrecision {
  double weight;
  double variance;
  /// NaN where there is none.
  double lower;
  double upper;
  double p_value;
};

/// By the p-value if there is one, and else by the interval.
void add_test(const ReplicatePrecision& own, double null, double level, FurtherVariance& tally) {
  if (std::isnan(null) || (std::isnan(own.p_value) && std::isnan(own.lower))) return;
  const bool rejects =
      std::isnan(own.p_value) ? !interval_holds(own.lower, own.upper, null) : own.p_value < level;
  ++tally.tests;
  tally.tested += own.weight;
  tally.rejected += rejects ? own.weight : 0;
}

/// As in the measure `coverage`, a negative variance counts as an interval that misses.
DomainSums::Sums interval_sums(const ReplicatePrecision& own, double truth) {
  if (std::isnan(own.lower)) return {own.variance < 0 ? own.weight : 0, 0, 0, 0};
  return {own.weight, interval_holds(own.lower, own.upper, truth) ? own.weight : 0, own.weight,
          own.weight * (own.upper - own.lower)};
}

}  // namespace

void tally_further_point(const Outcomes& outcomes, const MeasureLayout& layout, std::size_t output,
                         std::span<const double> estimated, FurtherPoint& tally, Scratch& scratch) {
  if (!layout.further.mae && !layout.further.domain_means) return;
  const std::span<double> sizes = scratch.filled(estimated.size(), 0.0);
  for (std::size_t r = 0; r < estimated.size(); ++r) {
    const double w = estimated[r];
    const double truth = truth_of(outcomes, layout, output, r);
    const double error = outcomes.of(outcomes.estimates, output)[r] - truth;
    if (w == 0) continue;
    if (std::isnan(error)) return;
    sizes[r] = std::abs(error);
    if (layout.further.domain_means)
      tally.sums.add(outcomes.first + r, {w, w * error, w * error * error, w * truth});
  }
  if (layout.further.mae)
    tally.absolute_error = CoMoments::of(estimated, sizes.data(), sizes.data());
}

void tally_further_variance(const Outcomes& outcomes, const MeasureLayout& layout,
                            std::size_t output, std::size_t estimator,
                            std::span<const double> estimated, FurtherVariance& tally,
                            Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const Outcomes::OfEstimator& results = outcomes.estimators[estimator];
  const Intervals intervals(outcomes, output, estimator, scratch);
  for (std::size_t r = 0; r < estimated.size(); ++r) {
    if (estimated[r] == 0) continue;
    const std::size_t at = output * outcomes.length + r;
    const bool has_variance = std::isfinite(results.variances[at]);
    const ReplicatePrecision own{estimated[r], results.variances[at],
                                 has_variance ? intervals.lower[r] : NAN, intervals.upper[r],
                                 results.p_values.empty() ? NAN : results.p_values[at]};
    const PrecisionForm form = outcomes.form(results, output, r);
    tally.limits_alone += form == PrecisionForm::kLimitsAlone ? 1 : 0;
    tally.without_precision += form == PrecisionForm::kNone ? 1 : 0;
    if (!layout.nulls.empty()) add_test(own, layout.nulls[output], layout.test_level, tally);
    if (!has_variance) continue;
    const double truth = truth_of(outcomes, layout, output, r);
    if (layout.further.domain_means) tally.sums.add(outcomes.first + r, interval_sums(own, truth));
    if (layout.further.variance_mae) {
      tally.absolute_errors.add(own.weight, own.variance,
                                outcomes.estimates[at] - (std::isnan(truth) ? 0 : truth));
    }
  }
  tally.absolute_errors.settle();
}

}  // namespace jackpot
