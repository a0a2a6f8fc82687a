#include <vector>

#include "core/base/extended.hpp"
#include "core/design/sampler.hpp"
#include "samplers/methods/parts/alias_tables.hpp"
#include "samplers/methods/parts/subsets.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// n independent draws, each of unit k with probability pi_k / n.
class MultinomialDraws final : public Sampler {
 public:
  explicit MultinomialDraws(const Selection& selection)
      : n_(selection.n),
        pi_(selection.pi.begin(), selection.pi.end()),
        table_(tables_.add(selection.pi)) {}

  Index draw(Stream& stream, Scratch& /*scratch*/, Index* out) const override {
    for (Index i = 0; i < n_; ++i) out[i] = tables_.pick(table_, stream());
    return n_;
  }

  double support_size() const override { return count_subsets(table_.size + n_ - 1, n_); }

  /// Taking i from the i-th element turns the subsets of N + n - 1 into the multisets of N.
  void enumerate(const LawVisitor& visit) const override {
    std::vector<Index> sample(n_);
    const auto multinomial = [&](std::span<const Index> subset) {
      Extended probability = 1;
      Index copies = 0;
      for (Index i = 0; i < n_; ++i) {
        sample[i] = subset[i] - i;
        copies = i > 0 && sample[i] == sample[i - 1] ? copies + 1 : 1;
        probability *= pi_[sample[i]] / n_ * (i + 1) / copies;
      }
      return static_cast<double>(probability);
    };
    enumerate_subsets(table_.size + n_ - 1, n_, multinomial,
                      [&](std::span<const Index> /*subset*/, double p) { visit(sample, p); });
  }

  std::size_t bytes() const override { return bytes_in(pi_) + tables_.bytes(); }

 private:
  Index n_;
  std::vector<double> pi_;
  AliasTables tables_;
  AliasTables::Table table_;
};

}  // namespace

SamplerMethod with_replacement_method() {
  return {.name = "with-replacement",
          .summary = "Independent draws in proportion to size; a unit can come more than once",
          .source = "Hansen and Hurwitz (1943)",
          .known_law = true,
          .replacement = true,
          .may_skip_capping = true,
          .make = make_sampler<MultinomialDraws>,
          .is_independent = true};
}

}  // namespace jackpot
