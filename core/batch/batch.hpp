#pragma once

#include "core/base/scoped_rounds.hpp"
#include "core/batch/drawn_samples.hpp"
#include "core/batch/sample.hpp"

namespace jackpot {

class ClosedForms;
class FittedStatistics;
class Influences;
class LaneSamples;

/// Drawn samples under one procedure: the statistics' estimates, and the linearised values and
/// deletions that estimators ask for. Every answer allows for the procedure's steps.
///
/// A function of totals under the design weights has ClosedForms. Anything else goes through each
/// sample's FittedProcedure.
class Batch : public DrawnSamples {
 public:
  /// Reweightings that each change one unit's weight, taken through the steps.
  struct Recalibrated {
    /// For each statistic, by unit, as deletions(). A failed step counts with its last iterate.
    std::span<const LaneMatrix> changes;
    /// By unit: 1 where a step failed.
    LaneMatrix failed;
    /// For each lane, Event bits, and why a step failed in some reweighting.
    std::span<const std::uint8_t> events;
    std::span<const Failure> failures = {};
  };

  /// select(), and then apply(0).
  void draw(const Plan& plan, std::uint64_t first_replicate);
  /// place(), and then apply(0).
  void assign(const Plan& plan, std::span<const NestedSample> samples);

  /// Weights the same samples by one of the plan's procedures, and estimates each statistic.
  void apply(std::size_t procedure);

  std::span<const Step* const> steps() const { return steps_; }

  /// One lane in plain arrays.
  const Sample& sample(std::size_t lane);
  /// One lane as steps and statistics see it.
  const Elements& elements(std::size_t lane);

  /// For a loop over the statistics' numbers. Each round gives back the temporary arrays it took.
  ScopedRounds each_statistic() { return {plan().statistics.size(), workspace().temporary()}; }
  LaneMatrix estimate(std::size_t statistic) const { return estimates_.row(statistic); }
  /// A bound on the estimate's rounding error.
  LaneMatrix rounding(std::size_t statistic) const { return rounding_.row(statistic); }
  /// Why a step failed in a lane; its estimates are then NaN.
  Failure failure(std::size_t lane) const { return failures_[lane]; }
  /// Those of sampled_lanes() in which no step failed.
  std::span<const std::size_t> fitted_lanes() const {
    return steps_.empty() ? sampled_lanes() : fitted_lanes_;
  }
  /// failure() in words, if the step has any.
  std::string explain_failure(std::size_t lane);
  /// The statistics on one lane's sample, in which no step failed.
  const FittedStatistics& evaluation(std::size_t lane);
  /// By PSU: 1 if it holds a respondent of the statistic's domain. Empty if it has no domain.
  LaneMatrix occupied(std::size_t statistic);

  /// By unit: the weighted total of the linearised variable.
  LaneMatrix linearized(std::size_t statistic, std::size_t stage);
  /// By element: (estimate - the estimate with its design weight times 1 - step) / step.
  LaneMatrix slopes(std::size_t statistic, const LaneMatrix& step);
  /// By element: the estimate less the estimate without it, all other weights unchanged.
  LaneMatrix removals(std::size_t statistic);
  /// By unit: the estimate less the estimate without it, with the other weights of its stratum
  /// times n_h / (n_h - 1). 0 where n_h = 1.
  LaneMatrix deletions(std::size_t statistic, std::size_t stage);
  /// The deletions of PSUs, with those in which a step failed marked. slopes(), removals() and
  /// deletions() give NaN there.
  const Recalibrated& recalibrated();

  /// Sets how the answers that follow allow for the steps.
  void allow(StepTreatment treatment) { treatment_ = treatment; }
  StepTreatment allowance() const { return treatment_; }
  /// Adds, by lane, the Event bits and failures of the reweightings behind the answers since the
  /// last call.
  void report_replicates(std::span<std::uint8_t> events, std::span<Failure> failures);
  /// Why a statistic's functionals failed in those reweightings, if they say. Ask before
  /// report_replicates().
  Failure replicate_failure(std::size_t statistic, std::size_t lane);

 private:
  /// Makes what all procedures share, if the samples are new.
  void meet_samples();
  bool has_closed_form(std::size_t statistic) const;

  std::vector<const Step*> steps_;
  StepTreatment treatment_ = StepTreatment::kRepeat;
  /// These last until the next batch.
  LaneSamples* samples_ = nullptr;
  ClosedForms* closed_forms_ = nullptr;
  Influences* influences_ = nullptr;
  LaneMatrix estimates_;
  LaneMatrix rounding_;
  std::span<Failure> failures_;
  std::vector<std::size_t> fitted_lanes_;
};

}  // namespace jackpot
