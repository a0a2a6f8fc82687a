#pragma once

#include "core/batch/lane_samples.hpp"

namespace jackpot {

class DomainBlocks;

/// A family of reweightings, one for each sampled unit of a stage, which takes weight from that
/// unit.
struct Perturbation {
  std::size_t stage;
  /// Whether the other weights of the unit's stratum are multiplied by n_h / (n_h - 1).
  bool rescales;
  /// By unit, the share of its weight that it loses; empty for all of it.
  LaneMatrix step;
};

/// A batch's linearised values and jackknife deletions, from each sample's FittedProcedure. It
/// serves any steps and any statistic.
class Influences {
 public:
  Influences(Batch& batch, LaneSamples& samples) : batch_(batch), samples_(samples) {}

  LaneMatrix linearized(std::size_t statistic, std::size_t stage);
  /// By unit: (estimate - the reweighted estimate) / step; NaN where a step of the procedure
  /// failed.
  LaneMatrix slopes(std::size_t statistic, const Perturbation& change);
  /// By statistic and unit: estimate - the reweighted estimate, also where a step failed.
  const Batch::Recalibrated& all(const Perturbation& change) { return family(change).results; }
  /// Works out again the NaN among slopes that came from a closed form.
  void settle(std::size_t statistic, const Perturbation& change, const LaneMatrix& slopes);

  /// See Batch::replicate_failure and report_replicates.
  Failure failure(std::size_t statistic, std::size_t lane);
  void report(std::span<std::uint8_t> events, std::span<Failure> failures);

 private:
  struct Family {
    Perturbation change;
    StepTreatment treatment;
    Batch::Recalibrated results;
    /// By lane, then by statistic: see FittedStatistics::replicate_failure.
    std::span<Failure> causes;
    bool any_failed;
    /// Whether it has been asked for since the last report().
    bool consulted;
    /// Whether slopes() has asked for it since then, and so has given NaN for its failures.
    bool failures_count;
    Family* next;
  };

  /// Null if the statistic has no such shortcut.
  DomainBlocks* blocks_for(std::size_t statistic, std::size_t stage);
  Family& family(const Perturbation& change);
  void fill(Family& family);

  Batch& batch_;
  LaneSamples& samples_;
  Family* families_ = nullptr;
  /// By stage.
  std::span<DomainBlocks*> blocks_;
  /// By treatment of the steps (imputing again, fixed, or imputed values as observed), by stage and
  /// by statistic.
  std::span<LaneMatrix> linearized_;
};

}  // namespace jackpot
