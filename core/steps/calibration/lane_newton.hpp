#pragma once

#include "core/base/failure.hpp"
#include "core/steps/calibration/jacobian.hpp"

namespace jackpot {

/// Calibration equations on one sample's cells: its own, or those of eight reweightings.
struct LaneEquations {
  const SampleCells& cells;
  /// 1 or 8, and how many of them, from the first, count.
  std::size_t lanes;
  std::size_t used;
  /// By cell: the respondents' incoming weights.
  const double* mass;
  /// By cell: all the design weights, if those give the targets; else null.
  const double* sample_mass;

  /// By column of z.
  std::span<EightLanes> targets(Scratch& scratch) const;
};

/// Newton's method on sets of equations side by side. The equations count as met when the
/// residual is within 1e-10 of the weights' total, and one more step then leaves only rounding.
class LaneNewton {
 public:
  /// Where a search leaves its results. The arrays are by cell.
  struct Solution {
    /// Takes the arrays from `home`, but for f if that is given.
    Solution(const LaneEquations& equations, Scratch& home, double* own_f = nullptr);

    double* f;
    /// The mass times f'.
    double* slope_mass;
    /// By column: how far g has moved from the start.
    std::span<EightLanes> moved;
  };

  /// Starts from `start`, which has Adjustment::as_start of u = g . x by cell. With one lane it is
  /// null, for g = 0.
  LaneNewton(const LaneEquations& equations, const double* start, const Solution& solution,
             Jacobian& jacobian, Scratch& scratch);

  /// Takes Newton's steps, halving each until the residual falls. A search that is not `patient`
  /// gives up a lane as soon as it is hard going.
  void solve(bool patient);
  /// Kott and Liao (4.3): f + f' lambda . x, where lambda meets the targets. `derivative` has f' at
  /// the start.
  void step_once(const double* derivative);

  /// kSingular if no step from the start meets the linear equations; kNoSolution if it gave up.
  Failure failure(std::size_t lane) const { return failures_[lane]; }

 private:
  enum class Stage : std::uint8_t { kSearching, kPolishing, kDone };

  void evaluate(const EightLanes& lengths);
  void adjust();
  EightLanes largest_change() const;
  bool may_overreach(double trusted) const;
  void give_up(std::size_t lane, Failure cause);
  bool update_stages();
  EightLanes aim(bool first, bool patient);
  void shorten_until_better(EightLanes lengths, bool patient);

  const LaneEquations& equations_;
  const SampleCells& cells_;
  const double* start_;
  Scratch& scratch_;
  Jacobian& jacobian_;
  Solution solution_;
  EightLanes total_mass_;
  /// By column.
  std::span<const EightLanes> targets_;
  std::span<EightLanes> gap_;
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
