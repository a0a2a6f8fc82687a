#pragma once

#include <vector>

#include "core/sample/sample.hpp"
#include "core/sample/slots.hpp"

namespace jackpot {

/// Consecutive replicates, side by side: their samples, their estimates, and whatever estimators
/// derive from them. Each derived array is computed once, when first asked for, and shared:
/// never write to one.
///
/// An array "by unit" has a row for each slot of a stage. It is 0 where a slot is empty in a lane.
class Batch {
 public:
  /// Delete-one-PSU replicates, each recalibrated.
  struct Recalibrated {
    /// For each statistic, by PSU, as deletions().
    std::span<const Values> changes;
    /// By PSU: 1 where the replicate could not be calibrated.
    Values failed;
    /// For each lane, Event bits.
    std::span<const std::uint8_t> events;
  };

  /// Draws plan.lanes replicates and estimates each statistic. The plan must outlive their use.
  void draw(const Plan& plan, std::uint64_t first_replicate);
  /// The same for given samples, plan.lanes of them.
  void assign(const Plan& plan, std::span<const NestedSample> samples);

  const Plan& plan() const { return *plan_; }
  const Design& design() const { return plan_->design; }
  std::size_t lanes() const { return plan_->lanes; }
  Workspace& workspace() { return workspace_; }
  const StageSlots& slots(std::size_t stage) const { return slots_[stage]; }

  /// A stage's rows, cut by parent and by stratum.
  Segments groups(std::size_t stage) const { return slots_[stage].starts; }
  Segments strata(std::size_t stage) const { return stages_[stage].strata; }
  /// By unit, 1 where a slot is filled. Empty if all are.
  Values present(std::size_t stage);
  /// By stratum, the number of units sampled.
  Values counts(std::size_t stage);
  /// By unit, the entries of a finite table that has one for each of the stage's units.
  Values gather(std::size_t stage, std::span<const double> table);
  /// The same for a table that several estimators or statistics read. Do not write to the result.
  Values gather_once(std::size_t stage, std::span<const double> table);
  /// Sums an array by element into an array by unit of a stage.
  Values sum_to(std::size_t stage, Values by_element);

  Values estimate(std::size_t statistic) const;
  /// Why a lane could not be calibrated; its estimates are then NaN.
  Failure failure(std::size_t lane) const;

  /// By element: (estimate - h(t - step * w y)) / step. Not for a calibrated study.
  Values slopes(std::size_t statistic, const Values& step);
  /// By element: the estimate less the estimate without it, all other weights unchanged.
  Values removals(std::size_t statistic);
  /// By unit: the estimate less the estimate without it, with the other weights of its stratum
  /// times n_h / (n_h - 1). 0 where n_h = 1. Not for a calibrated study.
  Values deletions(std::size_t statistic, std::size_t stage);
  /// By unit: the weighted total of the linearised variable, allowing for any calibration.
  Values linearized(std::size_t statistic, std::size_t stage);
  const Recalibrated& recalibrated();

  /// Fresh streams for these replicates.
  LaneStreams streams(std::uint64_t purpose);
  /// One lane in plain arrays.
  const Sample& sample(std::size_t lane);

 private:
  struct Derived {
    Segments strata;
    Values counts;
    /// By variable.
    std::span<Values> totals;
    std::span<Values> rescaled_totals;
    /// By statistic.
    std::span<Values> deletions;
    std::span<Values> linearized;
  };

  void start(const Plan& plan, std::uint64_t first_replicate);
  void weigh();
  void draw_response();
  std::span<Values> empty_arrays(std::size_t count);
  Values gather_into(const Values& out, std::size_t stage, std::span<const double> table);
  Values unit_totals(std::size_t variable, std::size_t stage);
  Values rescaled_totals(std::size_t variable, std::size_t stage);
  Values plain_slopes(std::size_t statistic, std::size_t stage, const Values& step,
                      Lifetime lifetime);

  // In batch_samples.cpp.
  void unpack_samples();
  void calibrate(const Values& totals);
  void allow_for_calibration(const Values& linearized);

  const Plan* plan_ = nullptr;
  std::uint64_t first_replicate_ = 0;
  Workspace workspace_;
  std::vector<StageSlots> slots_;
  std::vector<Derived> stages_;
  std::vector<std::pair<const double*, Values>> gathered_;
  Values responds_;
  std::span<Values> nodes_;
  std::span<Values> removals_;
  std::vector<Sample> samples_;
  Recalibrated recalibrated_;
};

}  // namespace jackpot
