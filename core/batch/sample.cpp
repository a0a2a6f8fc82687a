#include "core/batch/sample.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/batch/reweighting.hpp"

namespace jackpot {
namespace {

Sample::Reweighted reweight(const Sample& sample, std::span<const double> factors,
                            std::size_t stage, std::span<double> out) {
  Scratch& scratch = *sample.scratch;
  const Scratch::Scope scope(scratch);
  const auto [failures, events] =
      Reweighting(sample, stage, 1, scratch)
          .run({factors.data(), factors.size(), 1, 1}, 0, out.size(), out.data(), scratch);
  for (std::size_t i = 0; i < out.size(); ++i) {
    if (std::abs(out[i] - sample.estimates[i]) <= sample.rounding[i]) out[i] = sample.estimates[i];
  }
  return {failures[0], (events[0] & kNegativeWeights) != 0};
}

}  // namespace

Segments Sample::elements_of(std::size_t stage, Scratch& memory) const {
  if (stage + 2 == stages.size()) return stages.back().groups;
  const std::span<Index> starts = memory.take<Index>(stages[stage].units.size() + 1);
  std::iota(starts.begin(), starts.end(), 0);
  for (const Level& level : stages.subspan(stage + 1)) {
    for (Index& start : starts) start = level.groups[start];
  }
  return starts;
}

std::span<const Index> Sample::unit_of_each_element(std::size_t stage, Scratch& memory) const {
  const Segments starts = elements_of(stage, memory);
  const std::span<Index> units = memory.take<Index>(elements());
  for (Index j = 0; j + 1 < starts.size(); ++j)
    std::fill(units.begin() + starts[j], units.begin() + starts[j + 1], j);
  return units;
}

Sample::Reweighted Sample::reweight_elements(std::span<const double> factors,
                                             std::span<double> out) const {
  return reweight(*this, factors, stages.size() - 1, out);
}

Sample::Reweighted Sample::reweight_psus(std::span<const double> factors,
                                         std::span<double> out) const {
  return reweight(*this, factors, 0, out);
}

}  // namespace jackpot
