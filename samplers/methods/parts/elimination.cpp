#include "samplers/methods/parts/elimination.hpp"

#include <algorithm>

#include "core/base/extended.hpp"
#include "samplers/methods/parts/subsets.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// Whole-number sizes often put c x_k at exactly 1. A relative risk below this is rounding, and
/// releasing the unit for it would turn impossible pairs into nearly impossible ones.
constexpr double kNoRisk = 1e-14;

/// The chances x of staying to the end and 1 - x of going, for one unit or summed. Both are kept
/// because either may be tiny. Elimination introduces x and c; the `excess` is c - 1.
struct Fate {
  Extended stays = 0;
  Extended goes = 0;

  /// For one unit: 1 - c x.
  Extended risk(const Extended& excess) const { return goes - excess * stays; }

  /// For the sum over the released units: the c - 1 at which their risks add up to `gone`.
  Extended excess(Index released, Index gone) const {
    return (goes < stays ? goes - gone : (released - gone) - stays) / stays;
  }
};

}  // namespace

Elimination::Elimination(const Selection& selection, Sample sample)
    : units(units_in_order(selection.pi, sample == Sample::kSurvivors ? Direction::kAscending
                                                                      : Direction::kDescending)),
      pi(units.size()),
      first_risk(units.size()),
      steps(sample == Sample::kSurvivors ? units.size() - selection.n : selection.n) {
  for (Index rank = 0; rank < population(); ++rank) pi[rank] = selection.pi[units[rank]];
  const auto fate = [&](Index rank) {
    const Extended p = pi[rank];
    return sample == Sample::kSurvivors ? Fate{p, 1 - p} : Fate{1 - p, p};
  };

  choices.reserve(units.size() + steps.size());
  std::vector<AliasTables::Outcome> outcomes;
  outcomes.reserve(units.size() + 1);
  Fate released;
  Index end = 0;
  Extended previous_excess = 0;
  for (Index i = 0; i < steps.size(); ++i) {
    const Index begin = end;
    const bool last = i + 1 == steps.size();
    for (; end < population(); ++end) {
      const Fate next = fate(end);
      const bool due = last || end <= i + 1 || pi[end] == pi[end - 1] ||
                       next.risk(released.excess(end, i + 1)) > kNoRisk * next.goes;
      if (!due) break;
      released.stays += next.stays;
      released.goes += next.goes;
    }
    const Extended excess = last ? Extended(0) : released.excess(end, i + 1);

    outcomes.clear();
    double pool_risk = 0;
    if (const Index pool = begin - i; pool > 0) {
      pool_risk = begin == end
                      ? 1.0 / pool
                      : static_cast<double>((previous_excess - excess) / (1 + previous_excess));
      outcomes.push_back({0, pool * pool_risk});
    }
    for (Index rank = begin; rank < end; ++rank) {
      first_risk[rank] = std::max(0.0, static_cast<double>(fate(rank).risk(excess)));
      outcomes.push_back({rank, first_risk[rank]});
    }
    steps[i] = {begin, end, choices.add(outcomes), static_cast<double>(excess), pool_risk};
    previous_excess = excess;
  }
}

// The pool's units are exchangeable, so the probability that every step eliminates a unit of a
// given set is a product over the steps.
void Elimination::enumerate(Sample sample, Index n, const LawVisitor& visit) const {
  std::vector<Index> doomed(units.size());
  const auto probability = [&](std::span<const Index> chosen) {
    std::ranges::fill(doomed, sample == Sample::kSurvivors);
    for (const Index k : chosen) doomed[k] = sample == Sample::kEliminated;
    double product = 1;
    Index waiting = 0;
    for (const Step& step : steps) {
      double risk = waiting * step.pool_risk;
      for (Index rank = step.begin; rank < step.end; ++rank) {
        risk += doomed[units[rank]] * first_risk[rank];
        waiting += doomed[units[rank]];
      }
      if (waiting-- == 0) return 0.0;
      product *= risk;
    }
    return product;
  };
  enumerate_subsets(population(), n, probability, visit);
}

std::size_t Elimination::bytes() const {
  return bytes_in(units, pi, first_risk, steps) + choices.bytes();
}

}  // namespace jackpot
