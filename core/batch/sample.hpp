#pragma once

#include <span>

#include "core/base/failure.hpp"
#include "core/batch/calibration_fit.hpp"
#include "core/batch/plan.hpp"

namespace jackpot {

class FittedProcedure;

/// One replicate of a batch in plain arrays, for methods that take one sample at a time.
///
/// Sampled units are counted from 0 at each stage, grouped by parent. "PSUs" are the first stage's
/// and "elements" the last stage's; in a one-stage design they are the same.
struct Sample {
  struct Level {
    /// Each sampled unit's number in the design's stage.
    std::span<const Index> units;
    /// The sampled units of each parent: each stratum, or each sampled unit of the stage before.
    Segments groups;
  };

  /// What came of one set of replicate weights.
  struct Reweighted {
    /// If a step failed, the estimates are those of its last iterate.
    Failure failure = Failure::kNone;
    bool negative_weights = false;

    std::uint8_t events() const {
      return (failure == Failure::kNone ? 0 : kReplicateFailed) |
             (negative_weights ? kNegativeWeights : 0);
    }
  };

  const Plan* plan = nullptr;
  /// For an estimator's own arrays too.
  Scratch* scratch = nullptr;

  std::span<const Level> stages;
  /// The elements of each PSU.
  Segments psu_elements;
  /// Where each element stands among the batch's rows.
  std::span<const Index> slots;

  /// By element: the design weight, and 1 or 0 for responding.
  std::span<const double> weights;
  std::span<const double> responds;
  /// For each variable, weight * value by element (0 for a nonrespondent), and its sums by PSU.
  std::span<const std::span<const double>> weighted;
  std::span<const std::span<const double>> psu_totals;

  /// For plug-ins of release 0.1. Empty unless the procedure's only step is a calibration.
  CalibrationFit calibration;
  /// Each statistic's estimate.
  std::span<const double> estimates;
  /// A bound on each one's rounding error.
  std::span<const double> rounding = {};
  /// Null if there are no steps and all statistics are plain, so that totals alone give them.
  const FittedProcedure* estimation = nullptr;
  StepTreatment allowance = StepTreatment::kRepeat;

  std::size_t psus() const { return stages.front().units.size(); }
  std::size_t elements() const { return stages.back().units.size(); }
  /// The PSUs of each stratum.
  Segments strata() const { return stages.front().groups; }
  /// The elements of each sampled unit of a stage, and the reverse.
  Segments elements_of(std::size_t stage, Scratch& memory) const;
  std::span<const Index> unit_of_each_element(std::size_t stage, Scratch& memory) const;

  /// One reweighting: multiplies each element's design weight by its factor, takes the weights
  /// through the procedure's steps, and writes each statistic's estimate.
  Reweighted reweight_elements(std::span<const double> factors, std::span<double> out) const;

  /// reweight_elements() with one factor for each PSU.
  Reweighted reweight_psus(std::span<const double> factors, std::span<double> out) const;

  /// Each statistic at the given totals. All must be plain.
  void evaluate(std::span<const double> totals, std::span<double> out) const;
};

}  // namespace jackpot
