#include "samplers/composition/row_joints.hpp"

#include <algorithm>

namespace jackpot {

RowJoints::RowJoints(const Design& design, JointChoice choice)
    : design_(design),
      choice_(choice),
      element_of_row_(design.elements_by_row()),
      strips_(design.stages.size()) {}

std::span<const double> RowJoints::matrix_row(std::size_t stage, const Group& group, Index k) {
  constexpr Index kStripValues = 1 << 22;
  constexpr Index kTile = 2048;
  const Index count = group.sampler_units();
  Strip& strip = strips_[stage];
  if (strip.group != &group)
    strip = {&group, group_joint(design_, stage, group, choice_), 0, 0, {}};
  if (k < strip.first || k >= strip.end) {
    const Index height = std::clamp<Index>(kStripValues / count, 1, kTile);
    strip.first = k / height * height;
    strip.end = std::min(count, strip.first + height);
    strip.values.assign(std::size_t{strip.end - strip.first} * count, 0);
    const auto in_strip = [&](Index unit) { return unit >= strip.first && unit < strip.end; };
    for (Index tile = 0; tile < count; tile += kTile) {
      std::vector<Index> units;
      for (Index l = 0; l < count; ++l) {
        if (in_strip(l) || (l >= tile && l < tile + kTile)) units.push_back(l);
      }
      const Scratch::Scope scope(scratch_);
      double* square = scratch_.take<double>(units.size() * units.size()).data();
      strip.joint->fill(units, scratch_, square);
      for (std::size_t i = 0; i < units.size(); ++i) {
        for (std::size_t j = 0; in_strip(units[i]) && j < units.size(); ++j) {
          if (i == j) continue;
          strip.values[std::size_t{units[i] - strip.first} * count + units[j]] =
              square[std::max(i, j) * units.size() + std::min(i, j)];
        }
      }
    }
  }
  return {&strip.values[std::size_t{k - strip.first} * count], count};
}

std::vector<double> RowJoints::with_all(Index row) {
  const std::vector<double>& pi = design_.stages.back().overall_pi;
  const Index element = element_of_row_[row];
  std::vector<double> joint(pi.size(), 0);
  if (pi[element] == 0) return joint;
  // Start from independence, and correct each pair at the stage where its two branches part.
  for (Index l = 0; l < pi.size(); ++l) joint[design_.rows[l]] = pi[element] * pi[l];
  joint[row] = pi[element];

  Index unit = element;
  for (std::size_t s = design_.stages.size(); s-- > 0;) {
    const Stage& stage = design_.stages[s];
    const Index g = stage.group_of(unit);
    const Group& group = stage.groups[g];
    const auto scale_branch = [&](Index other, double factor) {
      Index begin = other;
      Index end = other + 1;
      for (std::size_t below = s + 1; below < design_.stages.size(); ++below) {
        begin = design_.stages[below].first[begin];
        end = design_.stages[below].first[end];
      }
      for (Index l = begin; other != unit && l < end; ++l) joint[design_.rows[l]] *= factor;
    };
    for (Index other = group.first; s > 0 && other < group.first + group.count; ++other) {
      scale_branch(other, 1 / design_.stages[s - 1].overall_pi[g]);
    }
    if (group.sampler && !std::ranges::binary_search(group.certain, unit)) {
      const std::span<const double> pairs = matrix_row(s, group, group.sampler_number(unit));
      for (Index l = 0; l < pairs.size(); ++l) {
        scale_branch(group.unit(l), pairs[l] / (stage.pi[unit] * stage.pi[group.unit(l)]));
      }
    }
    unit = g;
  }
  return joint;
}

}  // namespace jackpot
