#pragma once

#include <vector>

#include "core/design/joints.hpp"

namespace jackpot {

/// Joint inclusion probabilities of rows, composed through strata and stages, one row at a time.
/// A large frame never has its N x N matrix in memory.
class RowJoints {
 public:
  /// The design must have joint probabilities of that kind: see joint_objection().
  RowJoints(const Design& design, JointChoice choice);

  /// The chance that `row` and each row of the population are both sampled.
  std::vector<double> with_all(Index row);

 private:
  /// Some consecutive rows of one group's matrix.
  struct Strip {
    const Group* group = nullptr;
    std::unique_ptr<JointProbabilities> joint;
    Index first = 0;
    Index end = 0;
    std::vector<double> values;
  };

  /// pi_kl for each l, where k and l number the units of the group's sampler. It is 0 for l = k.
  std::span<const double> matrix_row(std::size_t stage, const Group& group, Index k);

  const Design& design_;
  JointChoice choice_;
  std::vector<Index> element_of_row_;
  /// By stage: the strip last computed.
  std::vector<Strip> strips_;
  Scratch scratch_;
};

}  // namespace jackpot
