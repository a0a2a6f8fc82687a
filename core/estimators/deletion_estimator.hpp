#pragma once

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// An estimator that asks a batch for deletions, removals or slopes. Where the study adjusts its
/// weights, each of those is a reweighting that goes through the steps again, and has events.
class DeletionEstimator : public Estimator {
 public:
  explicit DeletionEstimator(const EstimatorContext& context)
      : repeats_steps_(context.plan.has_steps()) {}

  bool reports_events() const final { return repeats_steps_; }
  VarianceApproach route() const override { return VarianceApproach::kReplicates; }
  bool moves_one_unit() const override { return true; }

 private:
  bool repeats_steps_;
};

}  // namespace jackpot
