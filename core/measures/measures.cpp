#include "core/measures/measures.hpp"

#include <algorithm>

#include "core/measures/controlled_measures.hpp"
#include "core/measures/point_errors.hpp"

namespace jackpot {
namespace {

Figure proportion(double part, double whole) {
  const double p = part / whole;
  return Figure{p, std::sqrt(std::max(0.0, p * (1 - p)) / whole)}.percent();
}

Figure mean_of_x(const CoMoments& m) {
  return {m.weight > 0 ? m.mean_x : NAN, std::sqrt(m.central(2, 0) / (m.weight - 1))};
}

Figure mean_of_y(const CoMoments& m) {
  return {m.weight > 0 ? m.mean_y : NAN, std::sqrt(m.central(0, 2) / (m.weight - 1))};
}

/// The mean of y without some values that are known to be 0, whose total weight is `zeros`.
Figure mean_of_y_without_zeros(const CoMoments& m, double zeros) {
  if (zeros == 0) return mean_of_y(m);
  const double others = m.weight - zeros;
  const double mean = others > 0 ? m.mean_y * m.weight / others : NAN;
  const double square = (m.central(0, 2) + m.mean_y * m.mean_y) * m.weight / others;
  return {mean, std::sqrt(std::max(0.0, square - mean * mean) / (others - 1))};
}

/// The binary exponent of the estimates' range or, if they are all equal, of their value.
int unit_of(const CoMoments& estimate) {
  const double range = estimate.range_x.most - estimate.range_x.least;
  const double size = range > 0 ? range : estimate.mean_x;
  return std::isnormal(size) ? std::ilogb(size) : 0;
}

/// The estimates' moments, as if from so many replicates that their variance V has no error.
CoMoments without_noise(CoMoments estimate) {
  estimate.weight *= 0x1p60;
  for (double& sum : estimate.sums) sum *= 0x1p60;
  return estimate;
}

/// Appends the measures of one statistic in one subset. It works in a unit near the estimates'
/// spread, so that no power of them overflows or underflows.
class MeasureWriter {
 public:
  MeasureWriter(const MeasureLayout& layout, const Tally& tally, std::size_t subset,
                std::size_t statistic, std::vector<Measurement>& out)
      : layout_(layout),
        all_replicates_(tally.replicates()),
        subset_(tally.subsets[subset]),
        point_(subset_.points[statistic]),
        samples_(subset_.parts.empty() ? SubsetTally::Samples{subset_.replicates, subset_.size}
                                       : subset_.parts[statistic]),
        unit_(unit_of(point_.without_rounding())),
        estimate_(point_.without_rounding().in_units(unit_, unit_)),
        delta_(estimate_, layout.exact),
        foreknown_(layout.foreknown.empty() || subset > 0 ? Foreknowledge()
                                                          : layout.foreknown[statistic]),
        drawn_{samples_.replicates, samples_.size.weight},
        out_(out),
        next_{subset, statistic, std::nullopt, "", 0, 0, 0} {
    const double spread = std::ldexp(std::sqrt(delta_.variance().value), unit_);
    if (spread > 1e152 || (spread > 0 && spread < 1e-152)) of_squares_ = kOutOfRange;
    of_v_ = of_squares_ | tail_caution_of_x(estimate_, 4) | short_run_caution(estimate_, 2);
    if (!subset_.controls.empty())
      controlled_.emplace(subset_.controls[statistic], layout.truths[statistic], foreknown_);
  }

  void write() {
    rest_on(samples_.replicates - point_.failures.count(), estimate_.weight);
    write_point();
    if (layout_.procedures > 1) write_mse_ratio();
    rest_on(samples_.replicates, samples_.size.weight);
    add("sample-size", mean_of_x(samples_.size));
    for (std::size_t i = 0; i < subset_.sample_measures.size(); ++i) {
      rest_on(subset_.sample_measures[i]);
      add(layout_.sample_measures[i], mean_of_x(subset_.sample_measures[i]));
    }
    rest_on(samples_.replicates, samples_.size.weight);
    write_failures(point_.failures, samples_.size.weight);

    for (std::size_t e = 0; e < layout_.estimators(); ++e) {
      if (!variance_tally(e).skipped) write_estimator(e);
      if (layout_.further.tests) write_rejection(e);
    }
  }

 private:
  /// The replicates that an estimator was given, with or without an estimate.
  struct Drawn {
    std::uint64_t count;
    double weight;
    /// Whether the estimator's option `replicates` limits them.
    bool are_own = false;
    /// Whether the run has reached that limit.
    bool are_all = false;
  };

  Drawn drawn_for(std::size_t estimator) const {
    const std::uint64_t most = layout_.most_replicates(estimator);
    if (most == UINT64_MAX) return {samples_.replicates, samples_.size.weight};
    const std::uint64_t count = variance_tally(estimator).drawn;
    return {count, static_cast<double>(count), true, all_replicates_ >= most};
  }

  void write_estimator(std::size_t e) {
    const VarianceTally& tally = variance_tally(e);
    const Drawn own = drawn_ = drawn_for(e);
    const double weight =
        own.are_own ? tally.variance.weight + tally.failures.weight : estimate_.weight;
    const std::uint64_t estimated = own.are_own ? static_cast<std::uint64_t>(weight)
                                                : samples_.replicates - point_.failures.count();
    next_.estimator = e;
    rest_on(estimated - tally.failures.count(), tally.variance.weight);
    write_variance(e);
    if (layout_.further.variance_mae) write_variance_mae(e);
    const std::size_t reference = layout_.reference.value_or(e);
    if (reference != e && !variance_tally(reference).skipped) {
      if (layout_.most_replicates(reference) < layout_.most_replicates(e))
        drawn_ = drawn_for(reference);
      write_paired(e);
      drawn_ = own;
    }
    rest_on(estimated, own.weight);
    write_failures(tally.failures, weight);
    for (std::size_t bit = 0; layout_.reports_events[e] && bit < kEventNames.size(); ++bit)
      add(std::string(kEventNames[bit]), proportion(tally.events[bit], weight));
  }

  const FurtherVariance& further_tally(std::size_t estimator) const {
    return subset_.further.variances[next_.statistic * layout_.estimators() + estimator];
  }

  void write_variance_mae(std::size_t e) {
    const double truth = layout_.truth_varies ? 0 : layout_.truths[next_.statistic];
    const auto of_errors = [&](CoMoments moments) {
      moments = moments.in_units(0, 0);
      moments.mean_x -= std::isnan(truth) ? 0 : truth;
      return moments;
    };
    const CoMoments variances = of_errors(variance_tally(e).variance);
    add("variance-mae",
        further_tally(e).absolute_errors.mean_about(delta_.variance().scaled(2 * unit_).value,
                                                    of_errors(point_.estimate), variances),
        of_v_ | tail_caution_of_y(variances, 2));
  }

  /// A function may give a p-value and no variance, so an estimator that is skipped may have one.
  void write_rejection(std::size_t e) {
    const FurtherVariance& own = further_tally(e);
    const bool has_null = layout_.nulls.empty() || !std::isnan(layout_.nulls[next_.statistic]);
    if (!has_null || (variance_tally(e).skipped && own.tests == 0)) return;
    next_.estimator = e;
    drawn_ = drawn_for(e);
    rest_on(own.tests, own.tested);
    add("rejection", proportion(own.rejected, own.tested));
  }

  const VarianceTally& variance_tally(std::size_t estimator) const {
    return subset_.variances[next_.statistic * layout_.estimators() + estimator];
  }

  /// What the tallied estimates of a statistic are to be compared with, in the unit.
  double truth(std::size_t statistic) const {
    return layout_.truth_varies ? 0 : std::ldexp(layout_.truths[statistic], -unit_);
  }

  /// The caution for a mean of the estimates' squares or fourth powers over these replicates, if
  /// the design shows them to be too few.
  Cautions short_run_caution(const CoMoments& moments, int power) const {
    const double needed =
        power == 2 ? foreknown_.replicates_for_squares : foreknown_.replicates_for_fourth_powers;
    return moments.weight < needed ? kFewReplicates : 0;
  }

  /// Sets the replicates behind the measures that follow, and their weight.
  void rest_on(std::uint64_t replicates, double weight) {
    next_.replicates = replicates;
    selection_ = selection_caution(weight, drawn_.weight);
  }

  /// Takes both from moments. In an exact study their weight is no count, so the count stays.
  void rest_on(const CoMoments& pairs) {
    rest_on(layout_.exact ? next_.replicates : static_cast<std::uint64_t>(pairs.weight),
            pairs.weight);
  }

  void add(std::string name, Figure figure, Cautions cautions = 0) {
    next_.measure = std::move(name);
    next_.value = std::isfinite(figure.value) && (cautions & kOutOfRange) == 0 ? figure.value : NAN;
    next_.mcse = std::isnan(next_.value) ? NAN : layout_.exact ? 0 : figure.se;
    if (layout_.exact) cautions &= ~kFewReplicates;
    next_.cautions = std::isnan(next_.value) ? cautions & kOutOfRange : cautions | selection_;
    next_.least_mcse = drawn_.are_all ? std::optional(next_.mcse) : std::nullopt;
    out_.push_back(next_);
  }

  /// Adds a measure that can have control variates.
  void add(std::string name, Figure figure, Cautions cautions, const ControlledFigure& controlled) {
    add(std::move(name), figure, cautions);
    control_last(controlled);
  }

  /// Puts a controlled figure in place of the last measure, if that has any noise. If the controls
  /// were dropped, the plain figure is in doubt too.
  void control_last(const ControlledFigure& figure) {
    Measurement& m = out_.back();
    if (figures_.are_dropped && !std::isnan(m.value)) {
      m.cautions |= kFewReplicates;
      m.lost_controls = true;
    }
    if (!(m.mcse > 0) || !std::isfinite(figure.value + figure.se)) return;
    m.saving = m.mcse * m.mcse / (figure.se * figure.se);
    m.value = figure.value;
    m.mcse = figure.se;
    if (m.least_mcse) m.least_mcse = figure.own_se;
    if (figure.is_proved) m.cautions &= ~kFewReplicates;
  }

  /// Adds a percentage that is relative to V. More replicates make V more precise even after the
  /// estimator has had all its own, so the least mcse is the one with V known exactly.
  template <class Moments>
  void add_relative(std::string name, Figure (DeltaMethod::*figure)(const Moments&) const,
                    const Moments& moments, Cautions cautions, const ControlledFigure& controlled) {
    add(std::move(name), (delta_.*figure)(moments).percent(), cautions);
    if (drawn_.are_all) {
      const CoMoments estimate = without_noise(estimate_);
      out_.back().least_mcse = (DeltaMethod(estimate, false).*figure)(moments).percent().se;
    }
    control_last(controlled);
  }

  void write_point() {
    if (controlled_) figures_ = controlled_->of_estimate();
    const std::size_t s = next_.statistic;
    const PointErrors errors =
        layout_.truth_varies
            ? PointErrors::about_each(estimate_, subset_.truths[s].in_units(unit_, unit_),
                                      layout_.exact)
            : PointErrors::about(truth(s), estimate_, layout_.exact);
    const Cautions of_mean = tail_caution_of_x(estimate_, 2);
    const Cautions of_spread = of_v_ & kFewReplicates;
    add("true-value", errors.truth().scaled(unit_));
    if (!(out_.back().mcse > 0)) out_.back().cautions = 0;
    add("mean", errors.mean().scaled(unit_), of_mean, figures_.mean);
    add("estimate-rb", errors.relative_bias().percent(), of_mean, figures_.estimate_rb);
    add("variance", delta_.variance().scaled(2 * unit_), of_v_, figures_.variance);
    add("cv", errors.cv(), of_spread, figures_.cv);
    add("bias", errors.bias().scaled(unit_), of_mean, figures_.bias);
    add("mse", errors.mse().scaled(2 * unit_), of_v_, figures_.mse);
    add("rmse", errors.rmse().scaled(unit_), of_spread, figures_.rmse);
    if (layout_.further.mae)
      add("mae", mean_of_x(subset_.further.points[s].absolute_error.in_units(0, 0)), of_mean);
  }

  void write_mse_ratio() {
    if (controlled_) figures_ = controlled_->of_rival();
    const std::size_t s = next_.statistic;
    const std::size_t list = layout_.outputs_of_a_procedure();
    const std::size_t first = layout_.baseline(s);
    CoMoments errors = s == first ? estimate_ : subset_.rivals[s - list].in_units(unit_, unit_);
    const Cautions tails = s == first
                               ? 0
                               : tail_caution_of_x(errors, 4) | tail_caution_of_y(errors, 4) |
                                     short_run_caution(errors, 2);
    // There is no ratio if the first procedure's MSE is only rounding.
    const bool has_ratio =
        std::hypot(errors.mean_y - truth(first), std::sqrt(errors.central(0, 2))) >
        1e-13 * std::abs(errors.mean_y);
    errors.mean_x -= truth(s);
    errors.mean_y -= truth(first);
    rest_on(errors);
    add("mse-ratio",
        !has_ratio   ? Figure{NAN, NAN}
        : s == first ? Figure{1, 0}
                     : mse_ratio(errors),
        tails, figures_.mse_ratio);
  }

  void write_variance(std::size_t e) {
    const VarianceTally& tally = variance_tally(e);
    if (controlled_)
      figures_ = controlled_->of_estimator(e, tally.with_interval() == tally.variance.weight);
    const CoMoments variance = tally.variance.in_units(unit_, 2 * unit_);
    const CoMoments interval = tally.interval.in_units(unit_, unit_);
    const bool has_truth = layout_.truth_varies || !std::isnan(truth(next_.statistic));
    const double judged = has_truth ? tally.with_interval() : variance.weight;
    const double lacking = variance.weight - judged;
    const std::uint64_t replicates = next_.replicates;
    const auto add_of_intervals = [&](const char* name, Figure figure, Cautions cautions,
                                      const ControlledFigure& controlled) {
      rest_on(layout_.exact ? replicates : replicates - static_cast<std::uint64_t>(lacking),
              judged);
      add(name, figure, cautions, controlled);
      rest_on(replicates, variance.weight);
    };
    const auto add_share = [&](const char* name, std::size_t outcome,
                               const ControlledFigure& controlled) {
      add_of_intervals(name, proportion(has_truth ? tally.outcomes[outcome] : NAN, judged),
                       of_squares_, controlled);
    };
    const Cautions of_mean =
        of_squares_ | tail_caution_of_y(variance, 2) | short_run_caution(variance, 2);
    const Cautions of_roots = of_squares_ | selection_caution(interval.weight, drawn_.weight);
    add_relative("rb", &DeltaMethod::relative_bias, variance, of_v_ | of_mean, figures_.rb);
    add_relative("rrmse", &DeltaMethod::rrmse, variance,
                 of_v_ | tail_caution_of_y(variance, 4) | short_run_caution(variance, 4),
                 figures_.rrmse);
    add_share("coverage", 0, figures_.coverage);
    add_share("lower-miss", 1, figures_.lower_miss);
    add_share("upper-miss", 2, figures_.upper_miss);
    add("mean-variance", mean_of_y(variance).scaled(2 * unit_), of_mean, figures_.mean_variance);
    add("mean-se", mean_of_x(interval).scaled(unit_), of_roots | tail_caution_of_x(interval, 2),
        figures_.mean_se);
    add_of_intervals("width", mean_of_y_without_zeros(interval, lacking).scaled(unit_),
                     of_roots | tail_caution_of_y(interval, 2), figures_.width);
    add_of_intervals("negative", proportion(tally.outcomes[3], judged), of_squares_,
                     figures_.negative);
  }

  void write_paired(std::size_t e) {
    if (controlled_) figures_ = controlled_->of_pair(e);
    const DeltaMethod::Paired& tallied = variance_tally(e).paired;
    const DeltaMethod::Paired paired = {tallied[0].in_units(unit_, 2 * unit_),
                                        tallied[1].in_units(unit_, 2 * unit_),
                                        tallied[2].in_units(2 * unit_, 2 * unit_)};
    const auto tails = [&](int power) {
      return of_v_ | tail_caution_of_x(paired[2], power) | tail_caution_of_y(paired[2], power) |
             short_run_caution(paired[2], power);
    };
    rest_on(paired[2]);
    add_relative("rb-reduction", &DeltaMethod::bias_reduction, paired, tails(2),
                 figures_.rb_reduction);
    add_relative("relative-efficiency", &DeltaMethod::relative_efficiency, paired, tails(4),
                 figures_.relative_efficiency);
  }

  void write_failures(const FailureTally& failures, double weight) {
    const double drawn = drawn_.count;
    const auto add_count = [&](std::string name, double count) {
      add(std::move(name), {count, count == 0 ? 0 : std::sqrt(count * (1 - count / drawn))});
    };
    add_count("failures", failures.count());
    add("failure-rate", proportion(failures.weight, weight));
    for (std::size_t c = 0; layout_.calibrated && c < kFailureNames.size(); ++c) {
      add_count("failures-" + std::string(kFailureNames[c]), failures.causes[c].count);
    }
  }

  const MeasureLayout& layout_;
  std::uint64_t all_replicates_;
  const SubsetTally& subset_;
  const PointTally& point_;
  SubsetTally::Samples samples_;
  int unit_;
  CoMoments estimate_;
  DeltaMethod delta_;
  std::optional<ControlledMeasures> controlled_;
  /// The controlled figures of the measures being written; none without controls.
  ControlledFigures figures_;
  Foreknowledge foreknown_;
  /// For the next measure.
  Drawn drawn_;
  /// The cautions of every measure that needs the squares of the errors.
  Cautions of_squares_ = 0;
  /// The cautions of every measure that needs V, the variance of the estimates.
  Cautions of_v_ = 0;
  /// Whether the next measure rests on a selected part of the replicates.
  Cautions selection_ = 0;
  std::vector<Measurement>& out_;
  Measurement next_;
};

}  // namespace

std::vector<Measurement> measure(const Tally& tally, const MeasureLayout& layout) {
  std::vector<Measurement> measurements;
  for (std::size_t subset = 0; subset < tally.subsets.size(); ++subset) {
    for (std::size_t statistic = 0; statistic < layout.statistics(); ++statistic) {
      if (!layout.is_absent(statistic))
        MeasureWriter(layout, tally, subset, statistic, measurements).write();
    }
  }
  return measurements;
}

}  // namespace jackpot
