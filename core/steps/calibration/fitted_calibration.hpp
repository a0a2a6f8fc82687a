#pragma once

#include "core/steps/calibration/lane_newton.hpp"
#include "core/steps/calibration/newton.hpp"
#include "core/steps/step.hpp"

namespace jackpot {

/// The calibration of one sample, cell by cell. Newton's method in lanes solves the sample and its
/// replicates, and hands those that it finds hard to the plain solver.
class FittedCalibration final : public FittedStep {
 public:
  FittedCalibration(const CalibrationModel& model, const Elements& elements,
                    std::span<const double> incoming, Memory memory);

  void repeat(ReplicateWeights& weights) const override;
  void pull_back(std::span<double> slopes, std::span<double> direct,
                 Scratch& scratch) const override;
  std::string explain(Scratch& scratch) const override;

 private:
  void set_aside_nonrespondents();
  /// The sample's own equations, the same in every lane.
  LaneEquations equations(Scratch& scratch) const;
  void solve(Scratch& scratch);
  const double* start() const;
  Jacobian& jacobian() const;

  const Elements& elements_;
  std::span<const double> incoming_;
  Memory memory_;
  SampleCells cells_;
  /// By element: the design weight and the cell; for a nonrespondent 0, and one past the last cell.
  std::span<const double> responding_weights_;
  std::span<const Index> adjusted_by_;
  /// By cell.
  std::span<double> mass_;
  /// Its f has one more entry beyond its end: the 1 that nonrespondents get.
  CalibrationState state_;
  /// At the solution, made when first needed: for replicates, and for linearised values.
  mutable std::span<double> start_;
  mutable Jacobian* jacobian_ = nullptr;
};

}  // namespace jackpot
