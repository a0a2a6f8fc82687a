#pragma once

#include <map>

#include "core/estimators/forms/double_sums.hpp"
#include "core/measures/outcomes.hpp"
#include "studies/study/scenario.hpp"

namespace jackpot {

struct SampledRow {
  /// From 0.
  Index row;
  double weight;
  /// Under two phases: whether the second has it, and its probability given the first.
  bool is_in_second_phase = false;
  double second_pi = 0;
};

/// One lane's sample, in the population's order.
std::vector<SampledRow> sampled_rows(const Batch& batch, std::size_t lane);

/// One thread's replication loop and its memory.
class Simulator {
 public:
  /// Runs `count` replicates from number `first`, a multiple of the plan's lanes. The outcomes last
  /// until the next call.
  const Outcomes& simulate(const Scenario& scenario, std::uint64_t first, std::size_t count);

  /// The same for one given sample, which becomes the first outcome.
  const Outcomes& simulate(const Scenario& scenario, const NestedSample& sample);

  Tally tally(const Scenario& scenario, const MeasureLayout& layout, std::uint64_t first,
              std::size_t count);

  /// Why an output has no estimate in a replicate, counted from 0, or in a given sample: the
  /// variable, cell, bound or domain at fault. Empty if there is no more to say than the cause.
  std::string explain_failure(const Scenario& scenario, std::uint64_t replicate,
                              std::size_t output);
  std::string explain_failure(const Scenario& scenario, const NestedSample& sample,
                              std::size_t output);

  std::size_t bytes_held();

 private:
  /// What an interval is made from.
  struct Basis {
    double estimate;
    double se;
    double critical;
    /// Of the domain; NaN if it has none.
    double degrees;
  };

  struct Redrawn;

  const Outcomes& simulate_redrawn(const Scenario& scenario, std::uint64_t first,
                                   std::size_t count);
  std::string explain_redrawn(const Scenario& scenario, std::uint64_t replicate,
                              std::size_t output);
  /// Copies the outcome of one replicate, on its own scenario, to its place in the block.
  void record_redrawn(const Scenario& own, const Outcomes& one, std::size_t place);
  void allocate(const Scenario& scenario, std::uint64_t first, std::size_t count);
  void load_enumerated(const Scenario& scenario, std::size_t offset, std::size_t count);
  /// NaN if the degrees of freedom are.
  double critical_value(const IntervalRule& rule, double degrees);
  /// `offset` is the batch's place in the block.
  void record_batch(const Scenario& scenario, std::size_t offset);
  void record_design_measures(const DesignMeasures& measures, std::size_t offset);
  /// `start` is the batch's place in the arrays, for the first statistic of the procedure in hand.
  void record_estimates(const Scenario& scenario, std::size_t start);
  void record_critical_values(const Scenario& scenario, std::size_t start);
  void record_variances(const Scenario& scenario, std::size_t start);
  void record_causes(std::size_t start);
  /// By statistic and lane: why it failed in the last estimator's replicates. It may be empty.
  std::span<const Failure> replicate_causes();
  void record_intervals(const Scenario& scenario, std::size_t start);
  Limits find_limits(const Scenario& scenario, std::size_t statistic, std::size_t lane,
                     const Basis& basis);
  template <class T>
  void share_among_statistics(std::span<T> arrays, std::size_t start);
  /// Gives each statistic room for failures and events of its own.
  void separate_events(const Outcomes::OfEstimator& own, std::size_t start, Output& output);
  /// Gives each statistic those that befell the whole sample.
  void share_events(const Outcomes::OfEstimator& own, std::size_t start, const Output& output);
  std::string explain_lane(std::size_t output, std::size_t lane);

  /// Whether a statistic of the scenario in hand names its own kind of interval.
  bool has_own_intervals_ = false;
  Batch batch_;
  DoubleSums double_sums_;
  Scratch memory_;
  Outcomes outcomes_;
  std::vector<NestedSample> given_;
  std::shared_ptr<Redrawn> redrawn_;
  /// The sample_measures of the layout last tallied, which may be those of several designs.
  std::vector<std::string> measured_;
  /// By confidence and degrees of freedom. A t quantile costs more than a replicate.
  std::map<std::pair<double, double>, double> critical_values_;
};

}  // namespace jackpot
