#include "core/statistics/quantiles/sorted_sample.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/base/look_up.hpp"
#include "core/base/rounding.hpp"
#include "core/statistics/by_domain.hpp"

namespace jackpot {
namespace {

/// Each element's value, and the elements in increasing order of it.
std::pair<std::span<const double>, std::span<const Index>> sort_elements(
    const RankedColumn& column, const WeightedElements& sample, Scratch& scratch) {
  const std::span<const double> given = sample.input(0);
  if (given.empty()) {
    const std::span<const Index> ranks = look_up(column.ranks, sample.elements.rows, scratch);
    return {look_up(column.distinct, ranks, scratch), column.order_of(ranks, scratch)};
  }
  const std::span<Index> order = scratch.take<Index>(given.size());
  std::iota(order.begin(), order.end(), 0);
  // A nonrespondent's value may be no number.
  std::ranges::sort(order, {}, [&](Index k) {
    return std::pair(sample.elements.responds[k] != 0 ? given[k] : 0, k);
  });
  return {given, order};
}

}  // namespace

SortedSample::SortedSample(const RankedColumn& column, const WeightedElements& sample,
                           Memory memory)
    : design_weights_(sample.elements.weights),
      rounding_(sample.rounding),
      step_of_(memory.kept.take<Index>(sample.elements.size())),
      values_(memory.kept.take<double>(step_of_.size())),
      starts_(memory.kept.filled<Index>(sample.domains() + 1, 0)),
      respondents_(memory.kept.take<Index>(sample.domains())),
      functions_(memory.kept.take<StepFunction>(sample.domains())) {
  const Scratch::Scope scope(memory.temporary);
  const auto [y, order] = sort_elements(column, sample, memory.temporary);
  const RespondentsByDomain members(sample, order, memory.temporary);
  double* const masses = memory.kept.filled(step_of_.size(), 0.0).data();
  double* const cumulative = memory.kept.take<double>(step_of_.size()).data();
  Index steps = 0;
  for (Index d = 0; d < domains(); ++d) {
    for (const Index k : members[d]) {
      if (steps == starts_[d] || y[k] != values_[steps - 1]) values_[steps++] = y[k];
      step_of_[k] = steps - 1;
      masses[steps - 1] += design_weights_[k] * sample.multipliers[k];
    }
    starts_[d + 1] = steps;
    respondents_[d] = members[d].size();
    functions_[d] = StepFunction::side_by_side<1>(values_of(d), masses + starts_[d],
                                                  cumulative + starts_[d], rounding_of(d))[0];
  }
  values_ = values_.first(steps);
  for (std::size_t k = 0; k < step_of_.size(); ++k) {
    if (sample.elements.responds[k] == 0) step_of_[k] = steps;
  }
}

double SortedSample::rounding_of(Index domain) const {
  return running_rounding(respondents_[domain]) + rounding_;
}

std::span<const double> SortedSample::slopes(Index domain, std::span<const double> influence,
                                             Scratch& scratch) const {
  const std::span<double> out = scratch.take<double>(step_of_.size());
  for (std::size_t k = 0; k < out.size(); ++k) {
    // An earlier domain's step wraps round to a large number.
    const Index step = step_of_[k] - starts_[domain];
    out[k] = step < influence.size() ? design_weights_[k] * influence[step] : 0;
  }
  return out;
}

}  // namespace jackpot
