// In a reweighting, a first-phase unit with the factor a stands for a units; a cluster's a is the
// mean over its rows. pi is a unit's probability in the second phase. Within a stratum of that
// phase, and over its uncertain units, let
//
//   E = the sum of a pi over the first phase,   D = the sum of a over the second,
//   m = the number that the design would draw from the reweighted units: see ReweightedSizes.
//
// In the sample E = m, and so is D if that number is fixed. A row then gets the weight
// (a / pi) (E / D), which under simple random sampling is a times the first phase's size over the
// second's, both counted in the reweighting. It counts as a m / D rows, because no sample could
// have more or fewer than m. Where the number is random, E stands in for D.

#include "core/steps/phases/expansion.hpp"

#include <algorithm>

#include "core/base/error.hpp"
#include "core/design/second_phase.hpp"
#include "core/steps/phases/reweighted_sizes.hpp"

namespace jackpot {
namespace {

class FittedExpansion final : public FittedStep {
 public:
  FittedExpansion(const Elements& elements, std::span<const double> incoming, Memory memory)
      : sample_(*elements.second_phase),
        sizes_(sample_, elements.size(), memory.kept),
        expansions_(memory.kept.filled(elements.size(), 0.0)),
        pool_of_(memory.kept.filled<Index>(elements.size(), pools() - 1)),
        expected_(memory.kept.filled(elements.size(), 0.0)),
        drawn_(memory.kept.filled(elements.size(), 0.0)) {
    const std::span<double> out = memory.kept.take<double>(elements.size());
    for (Index k = 0; k < out.size(); ++k) {
      const SecondSample::Unit& unit = sample_.unit_of(k);
      if (unit.drawn) expansions_[k] = 1 / unit.pi;
      out[k] = incoming[k] * expansions_[k];
    }
    multipliers = out;
    if (!sample_.phase().takes_all_if_fewer && first_short() != nullptr)
      failure = Failure::kUndefined;
    for (Index g = 0; g + 1 < pools(); ++g) pool(g);
  }

  void repeat(ReplicateWeights& weights) const override {
    Scratch& scratch = weights.scratch();
    const std::span<EightLanes> out = weights.written_out();
    const std::span<EightLanes> counts = scratch.take<EightLanes>(out.size());
    const Scratch::Scope scope(scratch);
    // By pool: E, which becomes E / D, and m / D.
    const std::span<EightLanes> weight_ratios = scratch.filled(pools(), EightLanes{});
    const std::span<EightLanes> count_ratios = scratch.filled(pools(), EightLanes::all(1));
    kernels::add_weighted(weights.factors(), {}, expected_, pool_of_.data(), weight_ratios.data(),
                          nullptr);
    const std::span<const EightLanes> drawn =
        is_fixed() ? count_drawn(weights, weight_ratios, out) : weight_ratios;
    const std::span<const EightLanes> sizes = sizes_.reweight(weights.factors(), scratch);
    for (std::size_t g = 0; g < sizes.size(); ++g) {
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
        const double divisor = drawn[g][lane];
        count_ratios[g][lane] = divisor == 0 ? 1 : sizes[g][lane] / divisor;
        weight_ratios[g][lane] = divisor == 0 ? 1 : weight_ratios[g][lane] / divisor;
      }
    }
    weight_ratios.back() = EightLanes::all(1);
    for (std::size_t k = 0; k < out.size(); ++k) {
      if (expansions_[k] == 0) {
        counts[k] = out[k] = {};
        continue;
      }
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
        counts[k][lane] = out[k][lane] * count_ratios[pool_of_[k]][lane];
        out[k][lane] *= expansions_[k] * weight_ratios[pool_of_[k]][lane];
      }
    }
    weights.replace(out);
    weights.recount(counts);
  }

  /// A row's count is its multiplier times its probability in the reweighting, pi m / E.
  void pull_back_counts(std::span<const double> by_count, std::span<double> slopes,
                        std::span<double> direct, Scratch& scratch) const override {
    const Scratch::Scope scope(scratch);
    const std::span<double> by_size = scratch.filled(pools(), 0.0);
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      if (expansions_[k] != 0) slopes[k] += by_count[k] / expansions_[k];
      if (drawn_[k] != 0) by_size[pool_of_[k]] += by_count[k] / sizes_.at_random(pool_of_[k]);
    }
    for (std::size_t k = 0; k < direct.size(); ++k)
      direct[k] -= expected_[k] * by_size[pool_of_[k]];
    sizes_.pull_back(by_size, direct);
  }

  void pull_back(std::span<double> slopes, std::span<double> direct,
                 Scratch& scratch) const override {
    const Scratch::Scope scope(scratch);
    const std::span<double> means = scratch.filled(pools(), 0.0);
    for (std::size_t k = 0; is_fixed() && k < slopes.size(); ++k) {
      if (drawn_[k] != 0)
        means[pool_of_[k]] += slopes[k] * multipliers[k] / sample_.strata()[pool_of_[k]].n;
    }
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      slopes[k] = slopes[k] * expansions_[k] - drawn_[k] * means[pool_of_[k]];
      direct[k] += expected_[k] * means[pool_of_[k]];
    }
  }

  std::string explain(Scratch& /*scratch*/) const override {
    return fmt::format("{} has only {} unit(s) for the second phase",
                       sample_.phase().describe(first_short()->number), first_short()->available);
  }

 private:
  /// Elements are rescaled in pools: one for the uncertain units of each stratum, and a last one
  /// for all others, which is not rescaled.
  Index pools() const { return sample_.strata().size() + 1; }

  bool is_fixed() const { return sample_.phase().method->fixed_size; }

  /// D by pool, given E. A reweighting that keeps some of a stratum's first phase and none of its
  /// second has failed. It goes on with the sample's own second phase there, which is put into
  /// `incoming`, since losing the stratum would count its whole total as an error. A lonely unit is
  /// kept in that way too, and is no failure: the estimator's `lonely` has decided on it.
  std::span<const EightLanes> count_drawn(ReplicateWeights& weights,
                                          std::span<const EightLanes> expected,
                                          std::span<EightLanes> incoming) const {
    const std::span<EightLanes> drawn = weights.scratch().filled(pools(), EightLanes{});
    weights.add(drawn_, pool_of_.data(), drawn.data());
    for (Index g = 0; g + 1 < pools(); ++g) {
      const SecondSample::Stratum& stratum = sample_.strata()[g];
      for (std::size_t lane = 0; lane < weights.used(); ++lane) {
        if (drawn[g][lane] != 0 || expected[g][lane] == 0) continue;
        if (!sample_.is_lonely(stratum)) weights.fail(lane, Failure::kNoRespondents);
        drawn[g][lane] = stratum.n;
        for (const Index u : stratum.uncertain) {
          for (const Index k : sample_.elements(sample_.units()[u])) incoming[k][lane] = 1;
        }
      }
    }
    return drawn;
  }

  void pool(Index g) {
    for (const Index u : sample_.strata()[g].uncertain) {
      const SecondSample::Unit& unit = sample_.units()[u];
      for (const Index k : sample_.elements(unit)) {
        pool_of_[k] = g;
        expected_[k] = unit.pi / unit.count;
        drawn_[k] = unit.drawn ? 1.0 / unit.count : 0;
      }
    }
  }

  const SecondSample::Stratum* first_short() const {
    const auto strata = sample_.strata();
    const auto found = std::ranges::find(strata, true, &SecondSample::Stratum::is_short);
    return found == strata.end() ? nullptr : &*found;
  }

  const SecondSample& sample_;
  ReweightedSizes sizes_;
  /// By element: 1 / pi in the second phase, and its pool.
  std::span<double> expansions_;
  std::span<Index> pool_of_;
  /// By element: its terms in E and D.
  std::span<double> expected_;
  std::span<double> drawn_;
};

class Expansion final : public Step {
 public:
  const FittedStep& fit(const Elements& elements, std::span<const double> incoming,
                        Memory memory) const override {
    if (elements.second_phase == nullptr) throw std::logic_error("the sample has no second phase");
    return memory.make<FittedExpansion>(elements, incoming, memory);
  }
};

}  // namespace

std::shared_ptr<const Step> second_phase_expansion() { return std::make_shared<Expansion>(); }

}  // namespace jackpot
