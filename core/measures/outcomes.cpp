#include "core/measures/outcomes.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

#include "core/base/kernels/kernels.hpp"
#include "core/base/kernels/moment_kernels.hpp"
#include "core/measures/further_outcomes.hpp"
#include "core/statistics/intervals/interval_kind.hpp"

namespace jackpot {
namespace {

using Weights = std::span<const double>;

std::uint64_t count_of(Weights weights) {
  return std::ranges::count_if(weights, [](double weight) { return weight > 0; });
}

/// Tallies one block's outcomes, statistic by statistic.
class BlockTallier {
 public:
  BlockTallier(const Outcomes& outcomes, const MeasureLayout& layout, Scratch& scratch)
      : outcomes_(outcomes), layout_(layout), scratch_(scratch), estimates_(outcomes.estimates) {
    if (!layout.truth_varies) return;
    const std::span<double> errors = scratch.take<double>(estimates_.size());
    std::ranges::transform(estimates_, outcomes.truths, errors.begin(), std::minus());
    estimates_ = errors;
  }

  void fill(SubsetTally& subset, std::size_t number) const {
    for (std::size_t s = 0; s < layout_.statistics(); ++s) {
      const Scratch::Scope scope(scratch_);
      const Weights weights = number == 0 ? outcomes_.weights : part_weights(s, number == 2);
      if (number > 0) subset.parts[s] = samples(weights);
      if (layout_.is_absent(s)) {
        for (std::size_t e = 0; e < layout_.estimators(); ++e)
          subset.variances[s * layout_.estimators() + e].skipped = true;
        continue;
      }
      add_statistic(subset, s, weights);
    }
    const SubsetTally::Samples first =
        subset.parts.empty() ? samples(outcomes_.weights) : subset.parts[0];
    subset.replicates = first.replicates;
    subset.size = first.size;
    for (std::size_t i = 0; i < subset.sample_measures.size() && !outcomes_.sample_measures.empty();
         ++i) {
      const double* const x = &outcomes_.sample_measures[i * outcomes_.length];
      subset.sample_measures[i] = CoMoments::of(keep_defined(outcomes_.weights, x), x, x);
    }
  }

 private:
  const double* estimates(std::size_t statistic) const {
    return &estimates_[statistic * outcomes_.length];
  }

  SubsetTally::Samples samples(Weights weights) const {
    return {count_of(weights),
            CoMoments::of(weights, outcomes_.sizes.data(), outcomes_.sizes.data())};
  }

  /// The weights of the replicates with, or without, the event that splits them. A sample in which
  /// a step failed has no reweightings, so it is in neither part.
  Weights part_weights(std::size_t statistic, bool with_event) const {
    const std::span<double> weights = scratch_.take<double>(outcomes_.length);
    const Outcomes::OfEstimator& splitter = outcomes_.estimators[layout_.split->estimator];
    const auto events = outcomes_.of(splitter.events, statistic);
    const auto failures = outcomes_.of(outcomes_.failures, statistic);
    for (std::size_t r = 0; r < weights.size(); ++r) {
      const bool happened = (events[r] & layout_.split->event) != 0;
      weights[r] =
          failures[r] == Failure::kNone && happened == with_event ? outcomes_.weights[r] : 0;
    }
    return keep_first(weights, splitter.count);
  }

  Weights keep_first(Weights weights, std::uint64_t count) const {
    if (count >= weights.size()) return weights;
    const std::span<double> kept = scratch_.filled(weights.size(), 0.0);
    std::copy_n(weights.begin(), count, kept.begin());
    return kept;
  }

  /// The weights where `values` are finite. The rest go to `failures`, if given.
  Weights keep_defined(Weights weights, const double* values, std::span<const Failure> causes = {},
                       FailureTally* failures = nullptr) const {
    const std::span<double> kept = scratch_.take<double>(weights.size());
    if (kernels::weigh_finite(weights.data(), values, weights.size(), kept.data()) == 0)
      return weights;
    for (std::size_t r = 0; failures != nullptr && r < weights.size(); ++r) {
      if (kept[r] == weights[r]) continue;
      failures->add(causes[r] == Failure::kNone ? Failure::kUndefined : causes[r],
                    outcomes_.first + r + 1, weights[r]);
    }
    return kept;
  }

  /// One statistic in one subset, as its estimators see it.
  struct Point {
    SubsetTally& subset;
    std::size_t s;
    /// The replicates' weights, with 0 where it has no estimate.
    Weights estimated;
    /// Its controls and the powers of its error, if it has controls.
    std::optional<ControlColumns> columns = {};
  };

  const double* controls(std::size_t s) const {
    return &outcomes_.controls[s * kControls * outcomes_.length];
  }

  ControlColumns controlled(std::size_t s) const {
    return ControlColumns(count_of(outcomes_.weights), outcomes_.length, scratch_)
        .add_controls(controls(s));
  }

  /// See PointTally::rounding.
  double least_rounding(std::size_t s, Weights estimated, const CoMoments::Range& range) const {
    double least = HUGE_VAL;
    for (std::size_t r = 0; r < estimated.size() && !outcomes_.rounding.empty(); ++r) {
      if (estimated[r] > 0) least = std::min(least, outcomes_.rounding[s * outcomes_.length + r]);
      if (2 * least < range.most - range.least) break;
    }
    return std::isfinite(least) ? least : 0;
  }

  void add_statistic(SubsetTally& subset, std::size_t s, Weights weights) const {
    const double* t = estimates(s);
    CoMoments& estimate = subset.points[s].estimate;
    Point point{
        subset, s,
        keep_defined(weights, t, outcomes_.of(outcomes_.failures, s), &subset.points[s].failures)};
    const Weights estimated = point.estimated;
    estimate = CoMoments::of(estimated, t, t);
    subset.points[s].rounding = least_rounding(s, estimated, estimate.range_x);
    if (layout_.truth_varies)
      subset.truths[s] = CoMoments::of(estimated, t, outcomes_.of(outcomes_.truths, s).data());
    if (!subset.groups.empty()) {
      subset.groups[s * (layout_.estimators() + 1)].set(estimated, t, estimate.mean_x,
                                                        estimated.data(), outcomes_.first);
    }
    if (!subset.controls.empty() && !outcomes_.controls.empty()) {
      point.columns = controlled(s).add_powers(estimated.data(), t, layout_.truths[s]);
      subset.controls[s].point = point.columns->moments();
    }
    if (layout_.baseline(s) != s) add_rival(point);
    if (layout_.has_further())
      tally_further_point(outcomes_, layout_, s, estimated, subset.further.points[s], scratch_);
    for (std::size_t e = 0; e < layout_.estimators(); ++e) {
      const Outcomes::OfEstimator& own = outcomes_.estimators[e];
      VarianceTally& tally = subset.variances[s * layout_.estimators() + e];
      tally.skipped = own.skips(s);
      if (tally.skipped || own.count == 0) continue;
      if (!layout_.own_replicates.empty())
        tally.drawn = count_of(weights.first(std::min<std::uint64_t>(own.count, weights.size())));
      add_variance(tally, point, e);
      if (!layout_.has_further()) continue;
      tally_further_variance(outcomes_, layout_, s, e, keep_first(estimated, own.count),
                             subset.further.variances[s * layout_.estimators() + e], scratch_);
    }
  }

  void add_rival(const Point& point) const {
    const std::size_t s = point.s;
    const std::size_t list = layout_.outputs_of_a_procedure();
    const double* first = estimates(layout_.baseline(s));
    const Weights both = keep_defined(point.estimated, first);
    point.subset.rivals[s - list] = CoMoments::of(both, estimates(s), first);
    if (!point.columns) return;
    point.subset.controls[s].rival =
        controlled(s)
            .add_controls(controls(s % list))
            .add_square_where(both.data(), estimates(s), layout_.truths[s])
            .add_square_where(both.data(), first, layout_.truths[s % list])
            .moments();
  }

  void add_variance(VarianceTally& tally, const Point& point, std::size_t e) const {
    const Scratch::Scope scope(scratch_);
    const std::size_t s = point.s;
    const Outcomes::OfEstimator& own = outcomes_.estimators[e];
    const double* t = estimates(s);
    const double* v = outcomes_.of(own.variances, s).data();
    const Weights estimated = keep_first(point.estimated, own.count);
    const Weights defined =
        keep_defined(estimated, v, outcomes_.of(own.failures, s), &tally.failures);
    tally.variance = CoMoments::of(defined, t, v);
    add_intervals(tally, point, e, defined);

    for (std::size_t r = 0; layout_.reports_events[e] && r < outcomes_.length; ++r) {
      const std::uint8_t events = outcomes_.of(own.events, s)[r];
      for (std::size_t bit = 0; bit < tally.events.size(); ++bit) {
        if ((events >> bit & 1) != 0) tally.events[bit] += estimated[r];
      }
    }
    const Outcomes::OfEstimator& reference = outcomes_.estimators[layout_.reference.value_or(e)];
    if (&reference == &own || reference.skips(s) || reference.count == 0) return;
    const double* r = outcomes_.of(reference.variances, s).data();
    const Weights both = keep_defined(keep_first(defined, reference.count), r);
    tally.paired = {CoMoments::of(both, t, v), CoMoments::of(both, t, r),
                    CoMoments::of(both, v, r)};
    if (!point.columns) return;
    point.subset.controls[s].paired[e] = ControlColumns(*point.columns)
                                             .add_powers(both.data(), v)
                                             .add_where(both.data(), r)
                                             .add_square_where(both.data(), r)
                                             .moments(std::min(own.count, reference.count));
  }

  void add_intervals(VarianceTally& tally, const Point& point, std::size_t e,
                     Weights defined) const {
    const std::size_t s = point.s;
    const std::size_t length = defined.size();
    const double* v = outcomes_.of(outcomes_.estimators[e].variances, s).data();
    const Intervals intervals(outcomes_, s, e, scratch_);
    double* const width = scratch_.take<double>(length).data();
    double* const held = scratch_.take<double>(length).data();
    const double* const truths =
        layout_.truth_varies ? outcomes_.of(outcomes_.truths, s).data() : &layout_.truths[s];
    kernels::tally_intervals_about(defined.data(), v, intervals.lower, intervals.upper, truths,
                                   layout_.truth_varies, length, width, held,
                                   tally.outcomes.data());
    const Weights rooted = tally.outcomes[3] > 0 ? keep_defined(defined, intervals.se) : defined;
    if (tally.with_interval() < tally.variance.weight) {
      for (std::size_t r = 0; r < length; ++r) {
        if (std::isnan(intervals.lower[r]) && std::isnan(intervals.upper[r])) width[r] = 0;
      }
    }
    tally.interval = CoMoments::of(rooted, intervals.se, width);
    if (!point.subset.groups.empty()) {
      point.subset.groups[s * (layout_.estimators() + 1) + 1 + e].set(
          defined, v, tally.variance.mean_y, held, outcomes_.first);
    }
    if (!point.columns) return;

    double* const above = scratch_.take<double>(length).data();
    double* const below = scratch_.take<double>(length).data();
    for (std::size_t r = 0; r < length; ++r) {
      const double missed = defined[r] - held[r];
      above[r] = intervals.lower[r] > *truths ? missed : 0;
      below[r] = intervals.upper[r] < *truths ? missed : 0;
    }
    point.subset.controls[s].own[e] = ControlColumns(*point.columns)
                                          .add_powers(defined.data(), v)
                                          .add(held)
                                          .add(above)
                                          .add(below)
                                          .add(rooted.data())
                                          .add_where(rooted.data(), intervals.se)
                                          .add_where(rooted.data(), width)
                                          .moments(outcomes_.estimators[e].count);
  }

  const Outcomes& outcomes_;
  const MeasureLayout& layout_;
  Scratch& scratch_;
  /// The estimates, less each replicate's truth if that varies.
  std::span<const double> estimates_;
};

}  // namespace

Intervals::Intervals(const Outcomes& outcomes, std::size_t statistic, std::size_t estimator,
                     Scratch& scratch)
    : se(scratch.take<double>(outcomes.length).data()),
      lower(scratch.take<double>(outcomes.length).data()),
      upper(scratch.take<double>(outcomes.length).data()) {
  const Outcomes::OfEstimator& own = outcomes.estimators[estimator];
  const std::size_t offset = statistic * outcomes.length;
  kernels::symmetric_intervals(&outcomes.estimates[offset], &own.variances[offset],
                               outcomes.of(outcomes.critical, statistic).data(), outcomes.length,
                               se, lower, upper);
  for (std::size_t r = 0; !own.lower.empty() && r < outcomes.length; ++r) {
    // With no limits of its own, an estimator has the usual ones.
    if (std::isnan(se[r]) ||
        (std::isnan(own.lower[offset + r]) && std::isnan(own.upper[offset + r])))
      continue;
    const bool has_none =
        own.lower[offset + r] == kNoInterval.lower && own.upper[offset + r] == kNoInterval.upper;
    lower[r] = has_none ? NAN : own.lower[offset + r];
    upper[r] = has_none ? NAN : own.upper[offset + r];
  }
}

bool interval_holds(double lower, double upper, double truth) {
  using Lanes = std::array<double, 8>;
  const Lanes weights = {1};
  Lanes widths = {};
  std::array<double, 4> sums = {};
  kernels::tally_intervals(weights.data(), weights.data(), Lanes{lower}.data(), Lanes{upper}.data(),
                           truth, weights.size(), widths.data(), sums.data());
  return sums[0] > 0;
}

Tally tally_outcomes(const Outcomes& outcomes, const MeasureLayout& layout, Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const BlockTallier tallier(outcomes, layout, scratch);
  Tally tally = Tally::empty(layout);
  for (std::size_t s = 0; s < tally.subsets.size(); ++s) tallier.fill(tally.subsets[s], s);
  return tally;
}

}  // namespace jackpot
