// A sampler as a plug-in. docs/extending.md shows how to build and run it.

#include <algorithm>
#include <vector>

#include "studies/plugin.hpp"

namespace {

using namespace jackpot;

/// Takes the n units with the smallest U / pi, where each U is uniform.
class SequentialPoisson final : public Sampler {
 public:
  /// Called once for each stratum or cluster. Certain units are already set aside.
  explicit SequentialPoisson(const Selection& selection)
      : pi_(selection.pi.begin(), selection.pi.end()), n_(selection.n) {}

  /// Called for each replicate, on many threads: use only `stream` and `scratch`.
  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    const std::span<Keyed> keys = scratch.take<Keyed>(pi_.size());
    for (Index k = 0; k < keys.size(); ++k) keys[k] = {stream.uniform() / pi_[k], k};
    std::ranges::partial_sort(keys, keys.begin() + n_, {}, &Keyed::key);
    for (Index i = 0; i < n_; ++i) out[i] = keys[i].unit;
    return n_;
  }

 private:
  struct Keyed {
    double key;
    Index unit;
  };

  std::vector<double> pi_;
  Index n_;
};

SamplerMethod sequential_poisson_method() {
  return {.name = "sequential-poisson",
          .summary = "The n units with the smallest U / pi",
          .source = "Ohlsson (1998), as the manual of R's sps cites it",
          .exact_pi = false,
          .make = make_sampler<SequentialPoisson>};
}

}  // namespace

JACKPOT_PLUGIN(sequential_poisson_method())
