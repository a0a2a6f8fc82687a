#pragma once

#include "core/sample/replicate_weights.hpp"
#include "core/steps/calibration/lane_newton.hpp"

namespace jackpot {

/// A logistic model of responding, fitted to one sample with case weights v.
///
/// With p the fitted chance and r 1 for a respondent, its score equations are sum of v p x = sum of
/// v r x. They are those of a calibration of the whole sample to its respondents, with the logistic
/// function as the adjustment. So it shares that solver.
class ResponseModel {
 public:
  /// `model` comes from CalibrationModel::logistic. `case_weights` is by element.
  ResponseModel(const CalibrationModel& model, const Elements& elements,
                std::span<const double> case_weights, Memory memory);

  Failure failure() const { return failure_; }
  const SampleCells& cells() const { return cells_; }
  std::span<const Index> cell_of() const { return cells_.of_element; }
  /// By cell: the fitted chance of responding.
  std::span<const double> chances() const { return {solution_.f, cells_.size()}; }

  /// chances() in each reweighting. The case weights are its weights if `weighted`, else its counts
  /// of rows.
  std::span<EightLanes> refit(ReplicateWeights& weights, bool weighted) const;

  /// From a statistic's derivative by each cell's chance, that by each element's case weight.
  std::span<const double> pull_back(std::span<const double> by_chance, Scratch& scratch) const;
  /// By cell: v p (1 - p).
  const double* information() const { return solution_.slope_mass; }

 private:
  LaneEquations own_equations(std::span<const double> case_weights) const;
  void prepare_to_refit(bool weighted, Scratch& scratch) const;

  const Elements& elements_;
  Memory memory_;
  SampleCells cells_;
  LaneEquations own_;
  LaneNewton::Solution solution_;
  Failure failure_ = Failure::kNone;

  // The rest is made when first needed.

  mutable Jacobian* jacobian_ = nullptr;
  /// By cell: Adjustment::as_start at the solution.
  mutable double* start_ = nullptr;
  /// By element: what a reweighting's weights or counts multiply, for all rows and for respondents.
  mutable std::span<const double> sampled_;
  mutable std::span<const double> responding_;
  mutable ClassSums known_sampled_;
  mutable ClassSums known_responding_;
};

}  // namespace jackpot
