#pragma once

#include "core/measures/outcomes.hpp"
#include "studies/engine/draw.hpp"

namespace jackpot {

/// Says which of a scenario's results is meant.
struct ResultKey {
  std::size_t procedure;
  /// One statistic in one domain, and one of its terms: a number in Plan::statistics.
  std::size_t statistic;

  /// The key of an output, as Outcomes and tallies number them.
  static ResultKey of_output(std::size_t output, const Plan& plan) {
    return {output / plan.statistics.size(), output % plan.statistics.size()};
  }
  std::size_t output(const Plan& plan) const {
    return procedure * plan.statistics.size() + statistic;
  }
};

/// Where the results of one realisation are written, by key. Each array has a place for each lane,
/// and starts with no failure, no event and a variance of 0.
///
/// Where failures, events or critical values cannot differ between keys, the keys share one array.
/// A writer need not know: it writes them for every key.
class Results {
 public:
  struct Estimates {
    std::span<double> values;
    /// Bounds on their rounding errors.
    std::span<double> rounding;
    /// The quantile of the intervals. It starts as the scenario's, if that has one for all samples.
    std::span<double> critical;
    std::span<Failure> failures;
  };
  struct Variances {
    std::span<double> values;
    /// Empty where the intervals are the usual symmetric ones.
    std::span<double> lower;
    std::span<double> upper;
    std::span<Failure> failures;
    std::span<std::uint8_t> events;
    /// See Outcomes::OfEstimator.
    std::span<double> p_values;
    std::span<PrecisionForm> forms;
  };

  /// `place` is where the realisation's first replicate stands in the outcomes' arrays.
  Results(const Outcomes& outcomes, const Plan& plan, std::size_t place)
      : outcomes_(outcomes), plan_(plan), place_(place) {}

  Estimates estimates(ResultKey key) const {
    const Outcomes& all = outcomes_;
    return {row(all.estimates, key), row(all.rounding, key), row(all.critical, key),
            row(all.failures, key)};
  }
  Variances variances(ResultKey key, std::size_t estimator) const {
    const Outcomes::OfEstimator& own = outcomes_.estimators[estimator];
    return {row(own.variances, key), row(own.lower, key),  row(own.upper, key),
            row(own.failures, key),  row(own.events, key), row(own.p_values, key),
            row(own.forms, key)};
  }
  /// Whether an estimator is to give that result for these replicates.
  bool wants(ResultKey key, std::size_t estimator) const {
    const Outcomes::OfEstimator& own = outcomes_.estimators[estimator];
    return place_ < own.count && !own.skips(key.output(plan_));
  }

  // What belongs to the samples themselves.
  std::span<double> weights() const { return row(outcomes_.weights, 0); }
  std::span<double> sizes() const { return row(outcomes_.sizes, 0); }
  std::span<double> sample_measure(std::size_t number) const {
    return row(outcomes_.sample_measures, number);
  }
  /// The first control's array. The others follow, each stride() after the last.
  double* controls() const { return row(outcomes_.controls, 0).data(); }
  std::size_t stride() const { return outcomes_.length; }

 private:
  template <class T>
  std::span<T> row(std::span<T> arrays, std::size_t number) const {
    if (arrays.empty()) return {};
    return arrays.subspan((arrays.size() > stride() ? number * stride() : 0) + place_, plan_.lanes);
  }
  template <class T>
  std::span<T> row(std::span<T> arrays, ResultKey key) const {
    return row(arrays, key.output(plan_));
  }

  const Outcomes& outcomes_;
  const Plan& plan_;
  std::size_t place_;
};

/// The Outcomes of a block of replicates, which one realisation after another fills.
class ResultBlock {
 public:
  /// Makes room for `count` replicates from number `first`, with so many sample measures.
  void reset(const Scenario& scenario, std::uint64_t first, std::size_t count,
             std::size_t sample_measures);
  /// Where to write a realisation's results. They are sure to be in outcomes() only after close().
  Results open(const Realisation& drawn);
  void close(const Realisation& drawn);

  const Outcomes& outcomes() const { return block_.outcomes; }
  /// A copy of some of the outcomes, laid out in the same way wherever they stood in the block. It
  /// lasts until the next.
  const Outcomes& slice(std::uint64_t first, std::size_t count);
  Scratch& memory() { return block_.memory; }

 private:
  struct Table {
    /// One of the members of the outcomes, as bytes.
    struct Array {
      std::byte* data;
      /// The size of one value.
      std::size_t bytes;
      std::size_t rows;
      bool is_by_output;
    };

    /// The arrays' length is a multiple of `lanes`.
    void reset(const Scenario& scenario, std::uint64_t first, std::size_t count, std::size_t lanes,
               std::size_t sample_measures, bool has_truths);

    Outcomes outcomes;
    Scratch memory;
    std::vector<Array> arrays;
  };

  const Scenario* scenario_ = nullptr;
  std::size_t sample_measures_ = 0;
  Table block_;
  /// A replicate that has a population of its own fills only one lane, and may have other outputs
  /// than the block. So it is written here, and then copied.
  Table single_;
  Table slice_;
};

/// Whether some statistic names its own kind of interval.
bool has_own_intervals(const Plan& plan);

}  // namespace jackpot
