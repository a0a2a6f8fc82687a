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
  std::span<const Index> cell_of() const { return cells_.of_element; }
  /// By cell: the fitted chance of responding.
  std::span<const double> chances() const { return chances_; }

  /// chances() in each reweighting. The case weights are its weights if `weighted`, else its counts
  /// of rows.
  std::span<EightLanes> refit(ReplicateWeights& weights, bool weighted) const;

  /// From a statistic's derivative by each cell's chance, that by each element's case weight.
  std::span<const double> pull_back(std::span<const double> by_chance, Scratch& scratch) const;

 private:
  const Elements& elements_;
  SampleCells cells_;
  Failure failure_ = Failure::kNone;
  /// By cell.
  std::span<double> mass_;
  std::span<double> chances_;
  std::span<double> start_;
};

}  // namespace jackpot
