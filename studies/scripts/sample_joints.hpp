#pragma once

#include "core/batch/sample.hpp"
#include "core/design/joints.hpp"

namespace jackpot {

/// The joint inclusion probabilities of a sample's elements, composed through strata and stages.
class SampleJoints {
 public:
  /// The design must have joint probabilities of that kind: see joint_objection().
  SampleJoints(const Design& design, JointChoice choice);

  /// The whole matrix, with the elements' own probabilities `pi` on its diagonal.
  std::span<const double> matrix(const Sample& sample, std::span<const double> pi,
                                 Scratch& scratch) const;

 private:
  /// By stage and group; null where nothing is left to chance.
  std::vector<std::vector<std::unique_ptr<JointProbabilities>>> joints_;
};

}  // namespace jackpot
