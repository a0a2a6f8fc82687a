#pragma once

#include "core/base/failure.hpp"
#include "core/steps/calibration/jacobian.hpp"

namespace jackpot {

/// Eight sets of calibration equations on one sample's cells.
struct LaneEquations {
  const SampleCells& cells;
  /// How many lanes, from the first, count.
  std::size_t used;
  /// By cell: the respondents' incoming weights.
  const EightLanes* mass;
  /// By cell: all the design weights, if those give the targets; else null.
  const EightLanes* sample_mass;

  /// By column of z.
  std::span<EightLanes> targets(Scratch& scratch) const;
};

/// Newton's method on eight sets of equations side by side. The equations count as met when the
/// residual is within 1e-10 of the weights' total, and one more step then leaves only rounding.
class LaneNewton {
 public:
  /// Starts from `start`, which has Adjustment::as_start of u = g . x by cell. Writes f by cell to
  /// `f`.
  LaneNewton(const LaneEquations& equations, const double* start, EightLanes* f, Scratch& scratch);

  /// Takes Newton's steps, halving each until the residual falls. A search that is not `patient`
  /// gives up a lane as soon as it is hard going.
  void solve(bool patient);
  /// Kott and Liao (4.3): f + f' lambda . x, where lambda meets the targets. `derivative` has f' at
  /// the start.
  void step_once(const double* derivative);

  /// kSingular if no step from the start meets the linear equations; kNoSolution if it gave up.
  Failure failure(std::size_t lane) const { return failures_[lane]; }
  /// By cell: how far u has moved from the start.
  std::span<const EightLanes> changes() const;
  /// A cell's mass times f'.
  const EightLanes& slope_mass(std::size_t cell) const { return slope_mass_[cell]; }

 private:
  enum class Stage : std::uint8_t { kSearching, kPolishing, kDone };

  void evaluate(const EightLanes& lengths);
  void adjust();
  bool may_overreach(double trusted) const;
  void give_up(std::size_t lane, Failure cause);
  bool update_stages();
  EightLanes aim(bool first, bool patient);
  void shorten_until_better(EightLanes lengths, bool patient);

  const LaneEquations& equations_;
  const SampleCells& cells_;
  const double* start_;
  Scratch& scratch_;
  Jacobian jacobian_;
  EightLanes total_mass_;
  /// By cell.
  EightLanes* f_;
  std::span<EightLanes> slope_mass_;
  /// By column.
  std::span<const EightLanes> targets_;
  std::span<EightLanes> gap_;
  std::span<EightLanes> g_;
  std::span<EightLanes> step_;
  std::span<EightLanes> trial_;

  bool has_moved_ = false;
  EightLanes distance_ = {};
  /// Whether the last step did so well that its matrix will serve again.
  bool reuse_ = false;
  std::array<Stage, EightLanes::kLanes> stages_ = {};
  std::array<Failure, EightLanes::kLanes> failures_ = {};
};

}  // namespace jackpot
