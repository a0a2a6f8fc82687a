#include <algorithm>
#include <cmath>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/bernoulli_trials.hpp"
#include "samplers/methods/parts/count_law.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// For each unit, the probability that its key is below a threshold. The threshold is set so that
/// fewer than n keys are below it in about n of N draws.
std::vector<double> chances_of_low_key(const Selection& selection) {
  double variance = 0;
  for (const double p : selection.pi) variance += p * (1 - p);
  const double margin = std::log(static_cast<double>(selection.pi.size()) / selection.n) / variance;
  const double threshold = 1 + std::sqrt(2 * margin) + margin;
  std::vector<double> chances = odds_of(selection.pi);
  for (double& odds : chances) odds = threshold * odds / (1 + threshold * odds);
  return chances;
}

/// The n units with the smallest keys U / (1 - U) / (pi / (1 - pi)), U uniform.
///
/// The units with keys below a threshold are a Poisson sample, so only they are given keys. If
/// they are too few, all of them are in, and the others get keys above the threshold.
class Pareto final : public Sampler {
 public:
  explicit Pareto(const Selection& selection)
      : n_(selection.n),
        odds_(odds_of(selection.pi)),
        low_chance_(chances_of_low_key(selection)),
        low_keys_(low_chance_) {}

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    const std::span<Index> low = scratch.take<Index>(odds_.size());
    const Index found = low_keys_.draw(stream, low.data());
    const std::span<Keyed> keys = scratch.take<Keyed>(odds_.size());
    if (found >= n_) {
      for (Index i = 0; i < found; ++i) {
        keys[i] = keyed(low[i], low_chance_[low[i]] * stream.uniform());
      }
      take_smallest(keys.first(found), n_, out);
      return n_;
    }

    const std::span<Index> is_low = scratch.zeros(odds_.size());
    for (Index i = 0; i < found; ++i) is_low[out[i] = low[i]] = 1;
    Index others = 0;
    for (Index k = 0; k < odds_.size(); ++k) {
      if (is_low[k] == 0) keys[others++] = keyed(k, 1 - (1 - low_chance_[k]) * stream.uniform());
      is_low[k] = 0;
    }
    take_smallest(keys.first(others), n_ - found, out + found);
    return n_;
  }

  std::size_t bytes() const override { return bytes_in(odds_, low_chance_) + low_keys_.bytes(); }

 private:
  struct Keyed {
    double key;
    Index unit;
  };

  Keyed keyed(Index unit, double u) const { return {u / ((1 - u) * odds_[unit]), unit}; }

  static void take_smallest(std::span<Keyed> keys, Index count, Index* out) {
    std::ranges::nth_element(keys, keys.begin() + count - 1, {}, &Keyed::key);
    for (Index i = 0; i < count; ++i) out[i] = keys[i].unit;
  }

  Index n_;
  std::vector<double> odds_;
  std::vector<double> low_chance_;
  BernoulliTrials low_keys_;
};

}  // namespace

SamplerMethod pareto_method() {
  return {.name = "pareto",
          .summary = "Pareto order sampling; its inclusion probabilities are close to pi",
          .source = "Rosén (1997)",
          .exact_pi = false,
          .make = make_sampler<Pareto>};
}

}  // namespace jackpot
