#include "studies/scripts/sample_joints.hpp"

#include <algorithm>

namespace jackpot {
namespace {

/// The matrix of pi_ij / (pi_i pi_j) for some units of one group, given that the group is sampled.
std::span<const double> dependence(const Stage& stage, const Group& group,
                                   const JointProbabilities* joint, std::span<const Index> units,
                                   Scratch& scratch) {
  const std::span<double> ratios = scratch.filled(units.size() * units.size(), 1.0);
  std::vector<Index> order;
  for (Index i = 0; i < units.size(); ++i) {
    if (!std::ranges::binary_search(group.certain, units[i])) order.push_back(i);
  }
  if (order.size() < 2) return ratios;
  std::ranges::sort(order, {}, [&](Index i) { return units[i]; });
  const std::span<Index> numbers = scratch.take<Index>(order.size());
  for (Index a = 0; a < order.size(); ++a) numbers[a] = group.sampler_number(units[order[a]]);
  double* const pairs = scratch.take<double>(order.size() * order.size()).data();
  joint->fill(numbers, scratch, pairs);
  for (std::size_t a = 0; a < order.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const std::size_t i = order[a];
      const std::size_t j = order[b];
      ratios[i * units.size() + j] = ratios[j * units.size() + i] =
          pairs[a * order.size() + b] / (stage.pi[units[i]] * stage.pi[units[j]]);
    }
  }
  return ratios;
}

}  // namespace

SampleJoints::SampleJoints(const Design& design, JointChoice choice)
    : joints_(design.stages.size()) {
  for (std::size_t s = 0; s < joints_.size(); ++s) {
    for (const Group& group : design.stages[s].groups)
      joints_[s].push_back(group.sampler ? group_joint(design, s, group, choice) : nullptr);
  }
}

/// Starts from independence, and corrects each pair at the stage where its two branches part.
std::span<const double> SampleJoints::matrix(const Sample& sample, std::span<const double> pi,
                                             Scratch& scratch) const {
  const Design& design = sample.plan->design;
  const std::size_t n = pi.size();
  const std::span<double> out = scratch.take<double>(n * n);
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t l = 0; l < n; ++l) out[k * n + l] = k == l ? pi[k] : pi[k] * pi[l];
  }
  for (std::size_t s = 0; s < design.stages.size(); ++s) {
    const Scratch::Scope scope(scratch);
    const Sample::Level& level = sample.stages[s];
    const Segments elements = sample.elements_of(s, scratch);
    const std::span<const Index> unit_of = sample.unit_of_each_element(s, scratch);
    for (Index parent = 0; parent + 1 < level.groups.size(); ++parent) {
      const Index g = s == 0 ? parent : sample.stages[s - 1].units[parent];
      const double parent_pi = s == 0 ? 1 : design.stages[s - 1].overall_pi[g];
      const Index first = level.groups[parent];
      const std::size_t count = level.groups[parent + 1] - first;
      const std::span<const double> ratios =
          dependence(design.stages[s], design.stages[s].groups[g], joints_[s][g].get(),
                     level.units.subspan(first, count), scratch);
      for (std::size_t k = elements[first]; k < elements[first + count]; ++k) {
        for (std::size_t l = elements[first]; l < elements[first + count]; ++l) {
          if (unit_of[k] == unit_of[l]) continue;
          out[k * n + l] *= ratios[(unit_of[k] - first) * count + unit_of[l] - first] / parent_pi;
        }
      }
    }
  }
  return out;
}

}  // namespace jackpot
