#pragma once

#include <vector>

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// A variance formula that needs no joint probabilities, applied to the linearised totals of the
/// uncertain units of each stratum and each sampled cluster. A cluster's term counts in proportion
/// to the cluster's inclusion probability, as in the unbiased multi-stage estimator.
class Approximation : public Estimator {
 public:
  /// One stage of a batch.
  struct Units {
    Batch& batch;
    std::size_t stage;
    /// The rows of each stratum or cluster.
    Segments groups;
    /// By unit: 1 if it is uncertain, else 0.
    LaneMatrix uncertain;
    /// By unit: 1 - pi if it is uncertain, else 0.
    LaneMatrix complement;
    /// By group: the number of uncertain units, and n / (n - 1), which is 0 where n < 2.
    LaneMatrix n;
    LaneMatrix bessel;

    /// By group: the sum of c (e - mean)^2, where the mean is weighted by a.
    LaneMatrix squares(const LaneMatrix& e, const LaneMatrix& c, const LaneMatrix& a) const;
    /// By group: the entries of a table that has one for each of the stage's groups.
    LaneMatrix of_group(std::span<const double> table) const;
  };

  explicit Approximation(const EstimatorContext& context);

  /// By group: the variance of the sum of e, the units' linearised totals.
  virtual LaneMatrix variances(const Units& units, const LaneMatrix& e) const = 0;

  void estimate(Batch& batch, const Output& output) const final;

 private:
  /// For each random stage, 1 - pi by unit.
  std::vector<std::vector<double>> complements_;
};

}  // namespace jackpot
