#include "core/design/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace jackpot {

Index Group::sampler_number(Index unit) const {
  return uncertain.empty() ? unit - first
                           : std::ranges::lower_bound(uncertain, unit) - uncertain.begin();
}

Index Stage::group_of(Index unit) const {
  return std::ranges::upper_bound(first, unit) - first.begin() - 1;
}

bool Stage::takes_all() const {
  return std::ranges::all_of(groups, [](const Group& g) { return g.certain.size() == g.count; });
}

std::size_t Design::stage_number(std::size_t stage) const {
  return 1 + std::ranges::count(std::span(stages).first(stage), false, &Stage::stratifies);
}

std::size_t Design::sampled_strata() const {
  return std::ranges::count(stages[0].groups, false, &Group::is_left_out);
}

std::vector<Index> Design::elements_by_row() const {
  std::vector<Index> elements(rows.size());
  for (Index k = 0; k < rows.size(); ++k) elements[rows[k]] = k;
  return elements;
}

double Design::expected_size(std::size_t stage) const {
  if (returned) return static_cast<double>(stages[stage].overall_pi.size());
  return std::accumulate(stages[stage].overall_pi.begin(), stages[stage].overall_pi.end(), 0.0);
}

bool Design::has_fixed_size() const {
  // From the last stage up: how many elements each unit yields if it is drawn.
  std::vector<std::size_t> yields(rows.size(), 1);
  for (auto stage = stages.rbegin(); stage != stages.rend(); ++stage) {
    std::vector<std::size_t> above;
    for (const Group& group : stage->groups) {
      std::size_t yield = 0;
      for (const Index unit : group.certain) yield += yields[unit];
      if (group.sampler) {
        if (!stage->method->fixed_size) return false;
        for (Index k = 0; k < group.sampler_units(); ++k) {
          if (yields[group.unit(k)] != yields[group.unit(0)]) return false;
        }
        yield += group.n * yields[group.unit(0)];
      }
      above.push_back(yield);
    }
    yields = std::move(above);
  }
  return true;
}

std::string Design::describe_group(std::size_t stage, Index group) const {
  if (stage > 0 && stages[stage - 1].stratifies) {
    return fmt::format("stratum \"{}\" of {}", stages[stage - 1].labels[group],
                       describe_group(stage - 1, stages[stage - 1].group_of(group)));
  }
  if (stage > 0) {
    return fmt::format("cluster {} = {}", stages[stage - 1].cluster,
                       stages[stage - 1].labels[group]);
  }
  return strata[group].empty() ? "the population" : fmt::format("stratum \"{}\"", strata[group]);
}

std::size_t Design::bytes() const {
  std::size_t total = rows.size() * sizeof(Index);
  for (const Stage& stage : stages) {
    total += stage.units() * 2 * sizeof(double) + stage.labels.size() * sizeof(std::string);
    total += stage.balance.terms.size() * sizeof(Balance::Term) +
             (stage.balance.starts.size() + stage.coordinates.values.size()) * sizeof(double);
    for (const Group& group : stage.groups) {
      total += sizeof(Group) + (group.certain.size() + group.uncertain.size()) * sizeof(Index);
      if (group.sampler) total += group.sampler->bytes() / group.sampler.use_count();
    }
  }
  return total;
}

}  // namespace jackpot
