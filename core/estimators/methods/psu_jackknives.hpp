#pragma once

#include "core/estimators/deletion_estimator.hpp"
#include "core/estimators/resampling/pools.hpp"
#include "core/estimators/resampling/resamples.hpp"
#include "core/estimators/sample_estimator.hpp"

namespace jackpot {

/// The sum over strata of (n_h - 1) / n_h times the squared changes from deleting each PSU, from
/// the deletions that the batch shares. About their mean, it is Arnab and Arcos (3.1) with k = n.
class PsuJackknife final : public DeletionEstimator {
 public:
  PsuJackknife(const EstimatorContext& context, bool about_mean)
      : DeletionEstimator(context), about_mean_(about_mean) {}

  void estimate(Batch& batch, const Output& output) const override;

 private:
  bool about_mean_;
};

/// The jackknives whose deletions a batch does not share: of random groups of PSUs, or of PSUs that
/// lie within certain ones.
///
/// Arnab and Arcos (3.1), stratum by stratum. Group j of m_j PSUs counts (n - m_j) / n, which is
/// (k - 1) / k for equal groups and keeps Theorem 3.1 true where k does not divide n.
class PoolJackknife final : public SampleEstimator {
 public:
  /// What becomes of a deletion in which a step fails.
  enum class Failed { kKeep, kDrop, kFailsTheSample };

  struct Rule {
    /// See CertainPsus.
    bool certain_are_strata = false;
    /// The number k of groups in each stratum; 0 for a group for each PSU.
    Index groups = 0;
    bool is_random = false;
    /// Whether a group is so few PSUs that it is much like one.
    bool has_small_groups = true;
    bool about_mean = false;
    bool fpc = false;
    Failed failed = Failed::kFailsTheSample;
  };

  PoolJackknife(const EstimatorContext& context, const Rule& rule)
      : SampleEstimator(context), rule_(rule), repeats_steps_(context.plan.has_steps()) {}

  bool is_random() const override { return rule_.is_random; }
  bool reports_events() const override { return repeats_steps_; }
  bool moves_one_unit() const override { return rule_.has_small_groups; }
  void estimate_sample(const Sample& sample, Stream& stream, Result& result) const override;

 private:
  Index groups_in(const Pool& pool) const;
  void delete_groups(const Sample& sample, const Pools& stage, Stream& stream, Result& result,
                     Workspace& workspace) const;
  /// One stratum's term, from the changes that deleting each of its groups made.
  double term(const Pool& pool, std::span<const double> changes, bool drops) const;

  Rule rule_;
  bool repeats_steps_;
};

}  // namespace jackpot
