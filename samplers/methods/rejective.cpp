#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/count_law.hpp"
#include "samplers/methods/parts/odds_sampler.hpp"
#include "samplers/methods/parts/pair_formula.hpp"

namespace jackpot {
namespace {

/// The odds w for which Poisson sampling, given that it yields n units, has these probabilities.
///
/// Unit k is then included with odds w_k F_k(n - 1) / F_k(n), where F_k is the law of the count
/// without k. Each round corrects w_k by its miss: the log of the wanted odds over those. The round
/// is a monotone map of log w that commutes with shifts, so any damping makes it converge. The
/// misses' slopes lie between about 1 and 2, and approach 1 as the variance of the count grows,
/// which sets the damping.
std::vector<double> working_odds(std::span<const double> pi, Index n) {
  constexpr int kMostRounds = 1000;
  constexpr double kSolved = 1e-14;
  // Below this, a miss that no longer falls is rounding.
  constexpr double kNearlySolved = 1e-11;

  const std::vector<double> target = odds_of(pi);
  std::vector<double> odds = target;
  if (d_if_equal(pi, n)) return odds;
  double variance = 0;
  for (const double p : pi) variance += p * (1 - p);
  const double steepest = std::min(2.0, 1 + 0.5 / variance);
  const double damping = 2 / (1 + steepest);

  const auto count = static_cast<int>(n);
  std::vector<double> miss(pi.size());
  double previous_spread = std::numeric_limits<double>::infinity();
  for (int round = 0; round < kMostRounds; ++round) {
    const CountLaw law = CountLaw::of(odds);
    double mean_miss = 0;
    for (std::size_t k = 0; k < pi.size(); ++k) {
      const double w = odds[k];
      miss[k] = std::log(target[k] / w * law.without(w, count) / law.without(w, count - 1));
      mean_miss += pi[k] * (1 - pi[k]) / variance * miss[k];
    }
    // A factor common to all odds changes nothing, so only the misses' spread counts.
    const auto [lowest, highest] = std::ranges::minmax(miss);
    const double spread = highest - lowest;
    if (spread < kSolved || (spread < kNearlySolved && spread > 0.9 * previous_spread)) return odds;
    previous_spread = spread;
    for (std::size_t k = 0; k < pi.size(); ++k) {
      odds[k] *= std::exp(damping * (miss[k] - mean_miss));
    }
  }
  throw std::runtime_error("the working probabilities of rejective sampling did not converge");
}

std::unique_ptr<Sampler> make_rejective(const Selection& selection) {
  return make_odds_sampler(working_odds(selection.pi, selection.n), selection.n,
                           OddsLaw::kConditionalPoisson);
}

}  // namespace

SamplerMethod rejective_method() {
  return {.name = "rejective",
          .summary = "Conditional Poisson (maximum entropy) sampling, solved for the requested pi",
          .source = "Hájek (1964); Chen and Liu (1997)",
          .exact_joint = true,
          .known_law = true,
          .make = make_rejective};
}

}  // namespace jackpot
