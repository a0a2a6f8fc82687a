#include "core/measures/measures.hpp"

#include <cmath>

#include "core/measures/delta_method.hpp"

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

/// Appends the measures of one statistic in one subset.
class MeasureWriter {
 public:
  MeasureWriter(const MeasureLayout& layout, std::size_t subset, std::size_t statistic,
                std::vector<Measurement>& out)
      : layout_(layout), out_(out), next_{subset, statistic, std::nullopt, "", 0, 0, 0} {}

  void write(const SubsetTally& subset) {
    const PointTally& point = subset.points[next_.statistic];
    const DeltaMethod delta(point.estimate, layout_.exact);
    const std::uint64_t estimated = subset.replicates - point.failures.count();
    write_point(point, delta, estimated);
    next_.replicates = subset.replicates;
    add("sample-size", mean_of_x(subset.size));
    write_failures(point.failures, subset.size.weight, subset.replicates);

    for (std::size_t e = 0; e < layout_.estimators(); ++e) {
      const VarianceTally& tally = subset.variances[next_.statistic * layout_.estimators() + e];
      next_.estimator = e;
      next_.replicates = estimated - tally.failures.count();
      write_variance(tally, delta);
      if (layout_.reference && *layout_.reference != e) {
        if (!layout_.exact) next_.replicates = tally.paired[2].weight;
        add("rb-reduction", delta.bias_reduction(tally.paired).percent());
        add("relative-efficiency", delta.relative_efficiency(tally.paired).percent());
      }
      next_.replicates = estimated;
      write_failures(tally.failures, point.estimate.weight, subset.replicates);
      for (std::size_t bit = 0; layout_.reports_events[e] && bit < kEventNames.size(); ++bit) {
        add(std::string(kEventNames[bit]), proportion(tally.events[bit], point.estimate.weight));
      }
    }
  }

 private:
  void add(std::string name, Figure figure) {
    next_.measure = std::move(name);
    next_.value = std::isfinite(figure.value) ? figure.value : NAN;
    next_.mcse = std::isnan(next_.value) ? NAN : layout_.exact ? 0 : figure.se;
    out_.push_back(next_);
  }

  void write_point(const PointTally& point, const DeltaMethod& delta, std::uint64_t estimated) {
    const double truth = layout_.truths[next_.statistic];
    const Figure mean = mean_of_x(point.estimate);
    next_.replicates = estimated;
    add("true-value", {truth, 0});
    add("mean", mean);
    add("estimate-rb", Figure{mean.value / truth - 1, mean.se / std::abs(truth)}.percent());
    add("variance", delta.variance());
    add("cv", delta.cv());
  }

  void write_variance(const VarianceTally& tally, const DeltaMethod& delta) {
    const double defined = tally.variance.weight;
    add("rb", delta.relative_bias(tally.variance).percent());
    add("rrmse", delta.rrmse(tally.variance).percent());
    add("coverage", proportion(tally.outcomes[0], defined));
    add("lower-miss", proportion(tally.outcomes[1], defined));
    add("upper-miss", proportion(tally.outcomes[2], defined));
    add("mean-variance", mean_of_y(tally.variance));
    add("mean-se", mean_of_x(tally.interval));
    add("width", mean_of_y(tally.interval));
    add("negative", proportion(tally.outcomes[3], defined));
  }

  void write_failures(const FailureTally& failures, double weight, double drawn) {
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
  std::vector<Measurement>& out_;
  Measurement next_;
};

}  // namespace

std::vector<Measurement> measure(const Tally& tally, const MeasureLayout& layout) {
  std::vector<Measurement> measurements;
  for (std::size_t subset = 0; subset < tally.subsets.size(); ++subset) {
    for (std::size_t statistic = 0; statistic < layout.statistics(); ++statistic) {
      MeasureWriter(layout, subset, statistic, measurements).write(tally.subsets[subset]);
    }
  }
  return measurements;
}

const std::vector<MeasureDescription>& measure_descriptions() {
  static const std::vector<MeasureDescription> descriptions = {
      {"true-value", "the statistic in the population"},
      {"mean", "mean of the estimates T"},
      {"estimate-rb", "relative bias of T, %"},
      {"variance", "V, the variance of T"},
      {"cv", "sqrt(V) / |mean|"},
      {"sample-size", "mean number of sampled rows"},
      {"rb", "relative bias of the variance estimate v: mean(v) / V - 1, %"},
      {"rrmse", "sqrt(mean((v - V)^2)) / V, %"},
      {"coverage", "intervals that hold the true value, %"},
      {"lower-miss", "true value below the lower limit, %"},
      {"upper-miss", "true value above the upper limit, %"},
      {"mean-variance", "mean of v"},
      {"mean-se", "mean of sqrt(v), where v is not negative"},
      {"width", "mean width of the interval, where v is not negative"},
      {"negative", "v < 0, %"},
      {"rb-reduction", "the reference estimator's rb less this one's, points"},
      {"relative-efficiency", "the reference estimator's MSE over this one's, %"},
      {"failures", "replicates with no value; by cause too in a study that calibrates"},
      {"failure-rate", "replicates with no value, %"},
      {"replicate-failed", "samples in which some replicate weights did not calibrate, %"},
      {"negative-weights", "samples with a negative replicate weight, %"}};
  return descriptions;
}

}  // namespace jackpot
