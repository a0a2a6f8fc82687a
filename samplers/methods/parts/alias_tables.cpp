#include "samplers/methods/parts/alias_tables.hpp"
#include "core/base/extended.hpp"

#include <utility>

namespace jackpot {

AliasTables::Table AliasTables::add(std::span<Outcome> outcomes) {
  const Table table{static_cast<Index>(columns_.size()), static_cast<Index>(outcomes.size())};
  Extended total = 0;
  for (const Outcome& outcome : outcomes) total += outcome.weight;
  const auto scale = static_cast<double>(table.size / total);

  // The outcomes that cannot fill a column come first. The donor is the one just after them, so
  // it joins them when it has given away too much.
  std::size_t donor = 0;
  for (Outcome& outcome : outcomes) {
    outcome.weight *= scale;
    if (outcome.weight < 1) std::swap(outcome, outcomes[donor++]);
  }
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const auto [value, weight] = outcomes[i];
    if (i >= donor || donor == outcomes.size()) {
      columns_.push_back({0, {value, value}});
      continue;
    }
    Outcome& giver = outcomes[donor];
    columns_.push_back({static_cast<std::uint64_t>(weight * 0x1p64), {value, giver.value}});
    giver.weight = (giver.weight - 1) + weight;
    if (giver.weight < 1) ++donor;
  }
  return table;
}

AliasTables::Table AliasTables::add(std::span<const double> weights) {
  std::vector<Outcome> outcomes(weights.size());
  for (Index k = 0; k < outcomes.size(); ++k) outcomes[k] = {k, weights[k]};
  reserve(columns_.size() + outcomes.size());
  return add(outcomes);
}

}  // namespace jackpot
