#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/design/design.hpp"

namespace jackpot {

/// The source of joint probabilities. An approximation replaces them at the first stage, and at
/// each later stage that is not simple random or Poisson.
enum class JointChoice {
  kExact,
  kHajek,
  kAsokSukhatme,
  /// Escobar and Berger (2013, Canad. J. Statist.), (19): Hajek's for clusters, SRS within them.
  kTwoStage
};

/// The study file's words, in the order of JointChoice.
const std::vector<std::string>& joint_choice_names();
JointChoice joint_choice(const std::string& name);

/// Why the design has no joint probabilities of that kind, from `first_stage` on; empty if it has.
std::string joint_objection(const Design& design, JointChoice choice, std::size_t first_stage = 0);

/// A message if exact joint probabilities are 0 for some pair, from `first_stage` on; else empty.
std::string excluded_pair_warning(const Design& design, JointChoice choice,
                                  std::size_t first_stage = 0);

/// The joint probabilities of a group's uncertain units, numbered as its sampler numbers them.
std::unique_ptr<JointProbabilities> group_joint(const Design& design, std::size_t stage,
                                                const Group& group, JointChoice choice);

}  // namespace jackpot
