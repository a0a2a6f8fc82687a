#include <vector>

#include "core/base/error.hpp"
#include "core/design/sampler.hpp"
#include "samplers/methods/parts/alias_tables.hpp"
#include "samplers/methods/parts/pair_formula.hpp"
#include "samplers/methods/parts/sparse_shuffle.hpp"
#include "samplers/methods/parts/subsets.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// One unit in proportion to size, then a simple random sample of n - 1 of the others.
class MidzunoSen final : public Sampler {
 public:
  explicit MidzunoSen(const Selection& selection)
      : population_(static_cast<Index>(selection.pi.size())),
        n_(selection.n),
        share_(selection.pi.begin(), selection.pi.end()),
        first_(tables_.add(selection.pi)) {
    if (n_ > population_) {
      throw InputError("midzuno-sen cannot draw {} units from {}", n_, population_);
    }
    for (double& share : share_) share /= n_;
  }

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    const std::span<Index> positions = scratch.take<Index>(n_);
    positions[0] = tables_.pick(first_, stream());
    for (Index i = 1; i < n_; ++i) positions[i] = i + stream.below(population_ - i);
    sparse_shuffle(positions, scratch.zeros(population_).data(),
                   [out](Index i, Index unit) { out[i] = unit; });
    return n_;
  }

  std::vector<double> own_probabilities() const override {
    std::vector<double> pi(population_);
    for (Index k = 0; k < population_; ++k) pi[k] = later(1) + share_[k] * (1 - later(1));
    return pi;
  }

  std::unique_ptr<JointProbabilities> joint() const override {
    const double both_later = later(1) * later(2);
    const double gain_if_first = later(1) - both_later;
    return joint_from_formula(
        [=, this](Index k, Index l) {
          return both_later + (share_[k] + share_[l]) * gain_if_first;
        },
        d_if_equal(share_, n_));
  }

  bool excludes_pairs() const override { return n_ == 1 && population_ > 1; }

  double support_size() const override { return count_subsets(population_, n_); }

  void enumerate(const LawVisitor& visit) const override {
    const double completions = count_subsets(population_ - 1, n_ - 1);
    const auto probability = [&](std::span<const Index> sample) {
      double share = 0;
      for (const Index k : sample) share += share_[k];
      return share / completions;
    };
    enumerate_subsets(population_, n_, probability, visit);
  }

  std::size_t bytes() const override { return bytes_in(share_) + tables_.bytes(); }

 private:
  /// The chance that the simple random part holds a given unit, once `known` others are drawn.
  double later(Index known) const {
    if (n_ == population_) return 1;
    return n_ > known ? static_cast<double>(n_ - known) / (population_ - known) : 0;
  }

  Index population_;
  Index n_;
  std::vector<double> share_;
  AliasTables tables_;
  AliasTables::Table first_;
};

}  // namespace

SamplerMethod midzuno_sen_method() {
  return {.name = "midzuno-sen",
          .summary = "One unit in proportion to size, then a simple random sample of the rest",
          .source = "Midzuno (1952)",
          .exact_joint = true,
          .known_law = true,
          .may_skip_capping = true,
          .make = make_sampler<MidzunoSen>};
}

}  // namespace jackpot
