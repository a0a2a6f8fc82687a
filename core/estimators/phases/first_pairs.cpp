#include "core/estimators/phases/first_pairs.hpp"

#include <algorithm>

#include "core/base/interrupt.hpp"

namespace jackpot {

FirstPairs::FirstPairs(const PairTables& tables, const Sample& sample)
    : levels_(sample.scratch->take<Level>(sample.stages.size())) {
  Scratch& scratch = *sample.scratch;
  for (std::size_t s = 0; s < levels_.size(); ++s) {
    const Stage& stage = sample.plan->design.stages[s];
    const PairTables::StageTables& own = tables.stage(s);
    const auto& [numbers, groups] = sample.stages[s];
    const std::span<Unit> units = scratch.take<Unit>(numbers.size());
    levels_[s] = {sample.unit_of_each_element(s, scratch), units};
    for (Index parent = 0; parent + 1 < groups.size(); ++parent) {
      const Index g = s == 0 ? parent : sample.stages[s - 1].units[parent];
      const PairTables::Pairs* const pairs = own.pairs.empty() ? nullptr : &own.pairs[g];
      for (Index j = groups[parent]; j < groups[parent + 1]; ++j) {
        const std::size_t place = numbers[j] - stage.first[g];
        const bool is_uncertain = stage.pi[numbers[j]] < 1;
        const double shared = is_uncertain && !own.constant.empty() ? own.constant[g] : 0;
        const bool is_tabulated = pairs != nullptr && !pairs->triangle.empty();
        units[j] = {g,
                    static_cast<Index>(place),
                    is_uncertain,
                    shared + (own.diagonal.empty() ? 0 : own.diagonal[numbers[j]]),
                    shared,
                    is_tabulated ? pairs->triangle.data() + place * (place - 1) / 2 : nullptr,
                    pairs == nullptr ? 0 : pairs->scale};
      }
      if (pairs == nullptr || !pairs->joint) continue;
      const Index count = groups[parent + 1] - groups[parent];
      work_out_rows(stage, *pairs, numbers.subspan(groups[parent], count),
                    units.subspan(groups[parent], count), scratch);
    }
  }
}

void FirstPairs::work_out_rows(const Stage& stage, const PairTables::Pairs& pairs,
                               std::span<const Index> numbers, std::span<Unit> units,
                               Scratch& scratch) {
  if (units.empty()) return;
  const Group& group = stage.groups[units[0].group];
  std::span<Index> sorted = scratch.take<Index>(units.size());
  std::size_t count = 0;
  for (std::size_t j = 0; j < units.size(); ++j) {
    if (units[j].is_uncertain) sorted[count++] = group.sampler_number(numbers[j]);
  }
  sorted = sorted.first(count);
  std::ranges::sort(sorted);
  double* const d = scratch.take<double>(count * count).data();
  PairTables::fill_d(stage, group, *pairs.joint, sorted, scratch, d);
  for (std::size_t j = 0; j < units.size(); ++j) {
    if (!units[j].is_uncertain) continue;
    units[j].place =
        std::ranges::lower_bound(sorted, group.sampler_number(numbers[j])) - sorted.begin();
    units[j].row = d + units[j].place * count;
  }
}

void FirstPairs::add_group(std::span<const Unit* const> units, const double* totals, double factor,
                           std::span<double> sums, Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const std::size_t count = sums.size();
  // By statistic: the earlier uncertain units' totals, which are weighed by their D where it
  // varies.
  double* const earlier = scratch.filled(count, 0.0).data();
  for (std::size_t j = 0; j < units.size(); ++j) {
    const Unit& a = *units[j];
    const double* const own = totals + j * count;
    if (a.is_uncertain && a.row != nullptr) {
      throw_if_interrupted();
      std::fill_n(earlier, count, 0);
      for (std::size_t l = 0; l < j; ++l) {
        const Unit& b = *units[l];
        if (!b.is_uncertain) continue;
        const double d = a.place > b.place ? a.row[b.place] : b.row[a.place];
        for (std::size_t i = 0; i < count; ++i) earlier[i] += d * totals[l * count + i];
      }
    }
    const double twice = !a.is_uncertain ? 0 : 2 * (a.row != nullptr ? a.scale : a.shared);
    for (std::size_t i = 0; i < count; ++i) {
      sums[i] += factor * own[i] * (a.own * own[i] + twice * earlier[i]);
      earlier[i] += a.is_uncertain ? own[i] : 0;
    }
  }
}

void FirstPairs::add_form(std::span<const Index> elements, std::span<const double> e, double factor,
                          std::span<double> sums, Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const std::size_t count = sums.size();
  for (std::size_t i = 0; i < count; ++i) {
    double total = 0;
    for (const Index k : elements) total += e[k * count + i];
    sums[i] += factor * total * total;
  }
  const std::span<const Unit*> units = scratch.take<const Unit*>(elements.size());
  double* const totals = scratch.take<double>(elements.size() * count).data();
  for (const Level& level : levels_) {
    std::size_t found = 0;
    for (const Index k : elements) {
      const Unit* const unit = &level.units[level.of_element[k]];
      if (found > 0 && unit->group != units[0]->group)
        add_group(units.first(std::exchange(found, 0)), totals, -factor, sums, scratch);
      if (found == 0 || unit != units[found - 1]) {
        std::fill_n(totals + found * count, count, 0);
        units[found++] = unit;
      }
      for (std::size_t i = 0; i < count; ++i) totals[(found - 1) * count + i] += e[k * count + i];
    }
    add_group(units.first(found), totals, -factor, sums, scratch);
  }
}

}  // namespace jackpot
