#include "core/design/inclusion.hpp"
#include "core/estimators/random_stages.hpp"
#include "core/estimators/resampling/resampling_estimator.hpp"
#include "core/estimators/resampling/weighted_draw.hpp"

namespace jackpot {
namespace {

/// Two members, with probabilities proportional to (1 - pi) / pi and capped, by Brewer's method.
std::pair<Index, Index> draw_pair_by_odds(const Pool& pool, std::span<const double> pi,
                                          Stream& stream) {
  const auto odds = [&](Index i) { return 1 / pi[pool.members[i]] - 1; };
  double total = 0;
  Index first = 0;
  for (Index i = 0; i < pool.size(); ++i) {
    total += odds(i);
    if (odds(i) > odds(first)) first = i;
  }
  if (2 * odds(first) < kCertain * total) {
    first = draw_by_weight(pool.size(), stream, [&](Index i) {
      return odds(i) * (total - odds(i)) / (total - 2 * odds(i));
    });
  }
  const Index second =
      draw_by_weight(pool.size(), stream, [&](Index i) { return i == first ? 0 : odds(i); });
  return {pool.members[first], pool.members[second]};
}

/// The pi-bootstrap of Antal and Tillé (2014), section 7. Each unit stays once with probability pi,
/// and a doubled half sample is drawn from the rest. The factors are 0, 1, 2 or 3, and add up to n.
class AntalTille final : public ResamplingEstimator {
 public:
  explicit AntalTille(const EstimatorContext& context) : ResamplingEstimator(context, {}) {
    require_one_random_stage(context);
    require_fixed_sizes(context);
    require_two_uncertain(context);
  }

  void resample(const Sample& sample, std::span<const Pools> stages, Stream& stream,
                Resamples& resamples) const override {
    Workspace& workspace = resamples.workspace();
    const std::span<const double> pi = stages[0].pi;
    const std::span<Index> rest = workspace.temporary().take<Index>(sample.psus());
    resamples.fill([&] {
      const LaneMatrix factors = workspace.filled(sample.psus(), 1);
      for (const Pool& pool : stages[0].pools) {
        if (pool.size() < 2) continue;
        const Scratch::Scope scope(workspace.temporary());
        RandomWords words(stream, workspace.temporary(),
                          (pool.size() + pool.size() / 2 + 2) * factors.lanes());
        for (std::size_t b = 0; b < factors.lanes(); ++b) {
          std::size_t count = 0;
          for (const Index k : pool.members) {
            rest[count] = k;
            count += words.uniform() < pi[k] ? 0 : 1;
          }
          // One unit cannot be halved: half the time it stays too, and otherwise a pair is redrawn.
          if (count == 1 && words.below(2) == 0) {
            std::tie(rest[0], rest[1]) = draw_pair_by_odds(pool, pi, stream);
            count = 2;
          }
          if (count >= 2) double_half(rest.first(count), words, factors, b);
        }
      }
      return Resamples::Factors{factors};
    });
  }

 private:
  /// Gives the units factors of mean 1 and variance 1.
  static void double_half(std::span<Index> units, RandomWords& words, const LaneMatrix& factors,
                          std::size_t b) {
    const Index half = units.size() / 2;
    words.choose(units, half);
    for (const Index k : units.first(half)) factors(k, b) = 2;
    for (const Index k : units.subspan(half)) factors(k, b) = 0;
    if (units.size() % 2 == 0) return;
    // The odd one goes to a doubled unit with probability 1/4, and otherwise to a dropped one.
    const Index odd = words.below(4) == 0 ? words.below(half) : half + words.below(half + 1);
    factors(units[odd], b) += 1;
  }
};

}  // namespace

EstimatorMethod antal_tille_method() {
  return {.name = "antal-tille",
          .summary = "Doubled half bootstrap: whole-number factors, with no rescaling",
          .designs =
              "a fixed number of rows, of whole clusters, or of PSUs with replacement; any strata",
          .source = "draw_antal_tille_resample in R's svrep, after Antal and Tillé (2014)",
          .options = ResamplingEstimator::bootstrap_options(),
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<AntalTille>};
}

}  // namespace jackpot
