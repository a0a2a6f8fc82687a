#pragma once

#include <span>
#include <vector>

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// A variance formula for the uncertain units drawn from one stratum or cluster, prepared once for
/// all statistics. It lives in a scratch, and is never destroyed.
class GroupFormula {
 public:
  /// The variance of the sum of e, the units' linearised totals. It may overwrite e.
  virtual double variance(std::span<double> e) const = 0;

 protected:
  ~GroupFormula() = default;
};

/// Adds up a formula over the strata and the sampled clusters, on their units' linearised totals.
///
/// A formula with a finite population correction leaves a share pi of a cluster's own variance to
/// the cluster's term. One without it leaves none, unless the cluster is certain.
class GroupwiseEstimator : public Estimator {
 public:
  void estimate(Batch& batch, const Output& output) const final;

 protected:
  /// `corrected` says of each stage whether its formula has the correction.
  GroupwiseEstimator(const EstimatorContext& context, bool (*corrected)(const Stage&));

  /// The formula for the uncertain units drawn from one group, of which there are two or more.
  virtual const GroupFormula& prepare(const Stage& stage, std::span<const Index> units,
                                      Scratch& scratch) const = 0;

 private:
  struct Term;

  std::span<const Term> prepare_terms(Batch& batch, std::size_t stage) const;

  /// For each stage that has terms, by group: the factor on its term.
  std::vector<std::vector<double>> shares_;
};

}  // namespace jackpot
