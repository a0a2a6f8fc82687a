#include "core/steps/propensity/response_classes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace jackpot {

ResponseClasses::ResponseClasses(std::size_t count, const Elements& elements,
                                 std::span<const Index> cell_of, std::span<const double> chances,
                                 std::span<const double> multipliers,
                                 std::span<const double> counts, Memory memory)
    : of_element(memory.kept.take<Index>(elements.size())),
      sampled(memory.kept.filled(count, 0.0)),
      responding(memory.kept.filled(count, 0.0)) {
  constexpr double kTie = 1e-9;
  const std::span<double> rows_in = memory.temporary.filled(chances.size(), 0.0);
  for (std::size_t k = 0; k < cell_of.size(); ++k) rows_in[cell_of[k]] += counts[k];
  const double gaps = std::max(std::accumulate(rows_in.begin(), rows_in.end(), -1.0), kTie);
  const std::span<Index> order = memory.temporary.take<Index>(chances.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index c) { return std::pair(chances[c], c); });

  // A row with b rows below it is at or under the j-th cut if b <= (n - 1) j / K.
  const std::span<Index> class_of = memory.temporary.take<Index>(chances.size());
  double below = 0;
  double last_chance = -1;
  Index current = 0;
  for (const Index c : order) {
    if (rows_in[c] != 0 && chances[c] - last_chance > kTie) {
      current = std::clamp<double>(std::ceil(below * count / gaps - kTie), 1, count) - 1;
      last_chance = chances[c];
    }
    class_of[c] = current;
    below += rows_in[c];
  }
  for (std::size_t k = 0; k < cell_of.size(); ++k) {
    const Index own = of_element[k] = class_of[cell_of[k]];
    const double weight = elements.weights[k] * multipliers[k];
    sampled[own] += weight;
    responding[own] += weight * elements.responds[k];
  }
}

Failure ResponseClasses::adjust(const Elements& elements, std::span<double> multipliers) const {
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    const Index own = of_element[k];
    if (elements.responds[k] != 0 && responding[own] != 0)
      multipliers[k] *= sampled[own] / responding[own];
  }
  for (std::size_t own = 0; own < sampled.size(); ++own) {
    if (sampled[own] != 0 && responding[own] == 0) return Failure::kSingular;
  }
  return Failure::kNone;
}

}  // namespace jackpot
