#pragma once

#include <utility>
#include <vector>

#include "core/base/lanes/lane_matrix.hpp"
#include "core/batch/plan.hpp"
#include "core/batch/slots.hpp"
#include "core/design/second_phase.hpp"

namespace jackpot {

/// The samples of consecutive replicates, side by side in lanes, and who responds in each. It knows
/// nothing of what is estimated from them.
///
/// An array "by unit" has a row for each slot of a stage. It is 0 where a slot is empty in a lane.
/// Arrays are computed when first asked for, and may be shared: never write to one.
class DrawnSamples {
 public:
  /// Draws the samples of plan.lanes replicates. The plan must outlive their use.
  void select(const Plan& plan, std::uint64_t first_replicate);
  /// Takes plan.lanes given samples instead of drawing them.
  void place(const Plan& plan, std::span<const NestedSample> samples);

  const Plan& plan() const { return *plan_; }
  const Design& design() const { return plan_->design; }
  std::size_t lanes() const { return plan_->lanes; }
  /// The lanes that hold a sample of their own. That is all, unless the plan is for one replicate.
  std::span<const std::size_t> sampled_lanes() const { return sampled_lanes_; }
  Workspace& workspace() { return workspace_; }
  const StageSlots& slots(std::size_t stage) const { return slots_[stage]; }
  /// The number of the first lane's replicate, from 0.
  std::uint64_t first_replicate() const { return first_replicate_; }

  /// A stage's rows, cut by parent and by stratum.
  Segments groups(std::size_t stage) const { return slots_[stage].starts; }
  Segments strata(std::size_t stage) const { return stages_[stage].strata; }
  /// By unit, 1 where a slot is filled. Empty if all are.
  LaneMatrix present(std::size_t stage);
  /// By element, 1 where a slot holds a respondent. Empty if all do.
  LaneMatrix responding() { return responds_ ? responds_ : present(design().last()); }
  /// By stratum, the number of units sampled.
  LaneMatrix counts(std::size_t stage);
  /// By unit, the entries of a finite table that has one for each of the stage's units.
  LaneMatrix gather(std::size_t stage, std::span<const double> table);
  /// gather(), kept for a table that several estimators or statistics read. Do not write to the
  /// result.
  LaneMatrix gather_once(std::size_t stage, std::span<const double> table);
  /// Sums an array by element into an array by unit of a stage.
  LaneMatrix sum_to(std::size_t stage, LaneMatrix by_element);
  /// Fresh streams for these replicates.
  LaneStreams streams(std::uint64_t purpose);
  /// Null unless the design has one.
  const SecondSample* second_phase(std::size_t lane) const {
    return design().second_phase ? &second_phases_[lane] : nullptr;
  }

 protected:
  /// Whether select() or place() has run since the last call.
  bool are_new() { return std::exchange(are_new_, false); }

 private:
  struct Derived {
    Segments strata;
    LaneMatrix counts;
  };

  void start(const Plan& plan, std::uint64_t first_replicate);
  void describe_samples(std::span<const NestedSample> given = {});
  /// streams(), but the first replicate's if the plan repeats its sample.
  LaneStreams design_streams(std::uint64_t purpose);
  void draw_response();
  void draw_second_phase(std::span<const NestedSample> given);
  LaneMatrix gather_into(const LaneMatrix& out, std::size_t stage, std::span<const double> table);

  const Plan* plan_ = nullptr;
  std::uint64_t first_replicate_ = 0;
  bool are_new_ = false;
  std::vector<std::size_t> sampled_lanes_;
  Workspace workspace_;
  std::vector<StageSlots> slots_;
  std::vector<Derived> stages_;
  std::vector<std::pair<const double*, LaneMatrix>> gathered_;
  LaneMatrix responds_;
  std::vector<SecondSample> second_phases_;
};

}  // namespace jackpot
