#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/brewer_draw.hpp"
#include "core/design/inclusion.hpp"
#include "core/estimators/random_stages.hpp"
#include "core/estimators/resampling/resampling_estimator.hpp"
#include "core/estimators/resampling/weighted_draw.hpp"

namespace jackpot {
namespace {

/// Copies of one pool's units, and a sample from them. The copies are counted and never listed, so
/// the time does not grow with N.
class CopiedPool {
 public:
  /// One sampled unit and its copies.
  struct Original {
    double pi;
    double copies;
    /// A copy's inclusion probability in the resample, and how many are drawn.
    double resample_pi;
    double drawn;
  };

  CopiedPool(const Pool& pool, std::span<const double> pi, Stream& stream, Scratch& scratch)
      : units_(scratch.take<Original>(pool.size())), stream_(stream), scratch_(scratch) {
    for (Index i = 0; i < pool.size(); ++i) units_[i].pi = pi[pool.members[i]];
  }

  std::span<const Original> units() const { return units_; }

  /// Booth's method: floor(N / n) copies of each, one more of a simple random sample of them to
  /// make N, and a simple random sample of n.
  void draw_simple(Index population) {
    const Scratch::Scope scope(scratch_);
    const Index n = units_.size();
    const Index whole = population / n;
    const std::span<Index> order = scratch_.take<Index>(n);
    std::iota(order.begin(), order.end(), 0);
    RandomWords words(stream_, scratch_, n + population % n);
    words.choose(order, population % n);
    for (Index i = 0; i < n; ++i) {
      Original& unit = units_[order[i]];
      unit = {unit.pi, whole + (i < population % n ? 1.0 : 0.0), unit.pi, 0};
    }
    // Floyd's algorithm. Copy c belongs to order[c mod n].
    const std::span<Index> taken = scratch_.zeros(population);
    const std::span<Index> chosen = scratch_.take<Index>(n);
    for (Index i = 0, last = population - n; i < n; ++i, ++last) {
      const Index copy = words.below(last + 1);
      chosen[i] = taken[copy] == 0 ? copy : last;
      taken[chosen[i]] = 1;
      units_[order[chosen[i] % n]].drawn += 1;
    }
    for (const Index copy : chosen) taken[copy] = 0;
  }

  /// Chauvet's method: a Poisson sample of the copies, so a binomial number of each unit's.
  void draw_poisson() {
    round_copies();
    for (Original& unit : units_) {
      double term = std::exp(unit.copies * std::log1p(-unit.pi));
      double rest = stream_.uniform() - term;
      for (; rest >= 0 && unit.drawn < unit.copies && term > 0; rest -= term) {
        term *= (unit.copies - unit.drawn) / (unit.drawn + 1) * unit.pi / (1 - unit.pi);
        unit.drawn += 1;
      }
    }
  }

  /// Holmberg's method: n copies, with probabilities proportional to pi. Brewer's method draws
  /// them.
  void draw_unequal() {
    round_copies();
    BrewerStep step{fit_probabilities()};
    double top_pi = 0;
    double top_mass = 0;
    for (const Original& unit : units_) {
      if (unit.drawn > 0) continue;
      top_pi = std::max(top_pi, unit.resample_pi);
      top_mass = std::max(top_mass, unit.copies * unit.resample_pi);
    }
    while (step.left > 0) {
      Original& unit = units_[next_by_brewer(step, top_mass * step.boost(top_pi))];
      unit.drawn += 1;
      step.take(unit.resample_pi);
    }
  }

 private:
  /// 1 / pi copies of each, rounded up or down at random.
  void round_copies() {
    for (Original& unit : units_) {
      const auto copies = static_cast<std::int64_t>(1 / unit.pi + stream_.uniform());
      unit = {unit.pi, static_cast<double>(copies), unit.pi, 0};
    }
  }

  /// Scales pi to add up to n over the copies, and draws the copies that this makes certain.
  /// Returns how many are left to draw.
  double fit_probabilities() {
    double left = units_.size();
    for (bool capped = true; capped && left > 0;) {
      double mass = 0;
      for (const Original& unit : units_) mass += (unit.copies - unit.drawn) * unit.pi;
      const double scale = left / mass;
      capped = false;
      for (Original& unit : units_) {
        if (unit.drawn > 0) continue;
        unit.resample_pi = scale * unit.pi;
        if (unit.resample_pi < kCertain) continue;
        unit.resample_pi = 1;
        left -= unit.drawn = unit.copies;
        capped = true;
      }
    }
    return left;
  }

  /// Every unit's copies weigh about 1 in all, so a unit proposed uniformly is often accepted.
  /// After n refusals all the units are weighed.
  Index next_by_brewer(const BrewerStep& step, double bound) {
    const auto mass = [](const Original& unit) {
      return (unit.copies - unit.drawn) * unit.resample_pi;
    };
    for (std::size_t attempt = 0; attempt < units_.size(); ++attempt) {
      const auto [i, u] = stream_.split(units_.size());
      const double pi = units_[i].resample_pi;
      if (u * bound * step.denominator(pi) < mass(units_[i]) * step.numerator(pi)) return i;
    }
    return draw_by_weight(units_.size(), stream_, [&](Index i) {
      return mass(units_[i]) == 0 ? 0 : mass(units_[i]) * step.boost(units_[i].resample_pi);
    });
  }

  std::span<Original> units_;
  Stream& stream_;
  Scratch& scratch_;
};

/// Each resample builds a population from copies of the sample, draws from it, and compares its
/// estimate with that population's own value.
class PseudoPopulation final : public ResamplingEstimator {
 public:
  explicit PseudoPopulation(const EstimatorContext& context) : ResamplingEstimator(context, {}) {
    if (context.plan.design.stages[0].method->replacement) {
      context.options.fail(
          "pseudo-population is defined for sampling without replacement; rao-wu fits this design");
    }
    require_one_random_stage(context);
    require_two_uncertain(context);
    const Stage& stage = context.plan.design.stages[0];
    for (const Group& group : stage.groups) equal_.push_back(has_equal_probabilities(stage, group));
  }

  void resample(const Sample& sample, std::span<const Pools> stages, Stream& stream,
                Resamples& resamples) const override {
    Workspace& workspace = resamples.workspace();
    const Stage& stage = sample.plan->design.stages[0];
    resamples.fill([&] {
      const Resamples::Factors factors{workspace.filled(sample.psus(), 1),
                                       workspace.filled(sample.psus(), 1)};
      for (const Pool& pool : stages[0].pools) {
        const Index population = stage.groups[pool.group].sampler_units();
        CopiedPool copied(pool, stages[0].pi, stream, workspace.temporary());
        for (std::size_t b = 0; b < workspace.lanes(); ++b) {
          if (!stage.method->fixed_size) {
            copied.draw_poisson();
          } else if (equal_[pool.group]) {
            copied.draw_simple(population);
          } else {
            copied.draw_unequal();
          }
          for (Index i = 0; i < pool.size(); ++i) {
            const CopiedPool::Original& unit = copied.units()[i];
            factors.resample(pool.members[i], b) = unit.drawn * unit.pi / unit.resample_pi;
            factors.center(pool.members[i], b) = unit.copies * unit.pi;
          }
        }
      }
      return factors;
    });
  }

 private:
  /// By stratum: whether its probabilities are equal.
  std::vector<bool> equal_;
};

}  // namespace

EstimatorMethod pseudo_population_method() {
  return {.name = "pseudo-population",
          .summary = "Bootstrap that samples again from a population made of copies of the sample",
          .designs = "one stage of rows or whole clusters, without replacement; any strata",
          .source = "the methods Booth, Holmberg and Chauvet of R's bootstrapFP",
          .options = ResamplingEstimator::bootstrap_options(),
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<PseudoPopulation>};
}

}  // namespace jackpot
