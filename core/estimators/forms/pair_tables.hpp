#pragma once

#include <memory>
#include <vector>

#include "core/design/joints.hpp"

namespace jackpot {

/// D_kl = 1 - pi_k pi_l / pi_kl for a design, stage by stage.
///
/// Two elements in different PSUs have their PSUs' D. Inside PSU i, 1 - D = pi_i (1 - D given i).
/// So a double sum over elements is the sum, over stages and groups, of the group's own double sum
/// of unit totals, times the probability that the group is reached. No N x N matrix is needed.
class PairTables {
 public:
  /// The pairs of a group whose D varies.
  struct Pairs {
    /// The probability that the group is reached, times any inflation.
    double scale = 0;
    /// For a small group: D of units k > l, counted from its first, at k (k - 1) / 2 + l.
    std::vector<double> triangle;
    /// For a large group, D is worked out from this for each sample.
    std::unique_ptr<JointProbabilities> joint;
  };

  struct StageTables {
    /// By unit: its own term, less its share of `constant`. Empty if the stage adds nothing.
    std::vector<double> diagonal;
    /// By group: the scaled D that all pairs of uncertain units share. Empty if all are 0.
    std::vector<double> constant;
    /// By unit: 1 if uncertain. Empty if no group has both certain and uncertain units.
    std::vector<double> uncertain;
    /// By group. Empty if no D varies.
    std::vector<Pairs> pairs;

    // For a stage of fixed size: `diagonal` and `constant` in a form that avoids cancellation.
    /// By group: 1 over the number of its uncertain units in a sample.
    std::vector<double> shares = {};
    /// By group with a constant D: its whole term is this factor times the sum of squares of its
    /// uncertain units' totals about their mean. 0 for other groups; empty if no group has one.
    std::vector<double> simple = {};
    /// By unit: `diagonal` in the groups that `simple` does not cover. Empty if it covers all.
    std::vector<double> varying = {};

    /// The most units drawn from a group whose D varies.
    Index largest_sample = 0;
  };

  /// `first_stage_scale` multiplies each stratum's first-stage term.
  PairTables(const Design& design, JointChoice choice,
             const std::vector<double>& first_stage_scale);

  const StageTables& stage(std::size_t s) const { return stages_[s]; }
  std::size_t bytes() const;

  /// `units` are in ascending order, as the sampler numbers them. Writes D of the i-th and j-th to
  /// out[i * units.size() + j], for j < i.
  static void fill_d(const Stage& stage, const Group& group, const JointProbabilities& joint,
                     std::span<const Index> units, Scratch& scratch, double* out);

 private:
  std::vector<StageTables> stages_;
};

}  // namespace jackpot
