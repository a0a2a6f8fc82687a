#pragma once

#include "core/batch/lane_samples.hpp"

namespace jackpot {

/// A family of replicates, one for each sampled unit of a stage.
struct Perturbation {
  std::size_t stage;
  /// Whether the other weights of the unit's stratum are multiplied by n_h / (n_h - 1).
  bool rescales;
  /// By unit, the share of its weight that it loses; empty for all of it.
  LaneMatrix step;
};

/// A batch's linearised values and jackknife replicates, from each sample's FittedProcedure. It
/// serves any steps and any statistic.
class Influences {
 public:
  Influences(Batch& batch, LaneSamples& samples) : batch_(batch), samples_(samples) {}

  LaneMatrix linearized(std::size_t statistic, std::size_t stage);
  /// By unit: (estimate - the replicate's estimate) / step; NaN where a step failed.
  LaneMatrix slopes(std::size_t statistic, const Perturbation& change);
  /// The differences themselves for all statistics, with failures kept.
  const Batch::Recalibrated& all(const Perturbation& change);
  /// Works out again the NaN among slopes that came from a closed form.
  void settle(std::size_t statistic, const Perturbation& change, const LaneMatrix& slopes);

  /// See Batch::replicate_failure and report_replicates.
  Failure failure(std::size_t statistic, std::size_t lane);
  void report(std::span<std::uint8_t> events, std::span<Failure> failures);

 private:
  struct Family {
    Perturbation change;
    StepTreatment allowance;
    Batch::Recalibrated results;
    /// By lane, then by statistic: see FittedStatistics::replicate_failure.
    std::span<Failure> causes;
    bool any_failed;
    /// Since the last report: whether it was asked for, and with NaN for its failures.
    bool consulted;
    bool failures_count;
    Family* next;
  };

  Family& family(const Perturbation& change);
  void fill(Family& family);

  Batch& batch_;
  LaneSamples& samples_;
  Family* families_ = nullptr;
  /// By the way to allow for the steps, by stage and by statistic.
  std::span<LaneMatrix> linearized_;
};

}  // namespace jackpot
