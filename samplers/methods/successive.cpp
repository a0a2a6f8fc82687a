#include <algorithm>
#include <cmath>
#include <vector>

#include "core/design/inclusion.hpp"
#include "core/design/sampler.hpp"
#include "samplers/methods/parts/alias_tables.hpp"
#include "samplers/methods/parts/marks.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// Each draw takes one of the units not yet drawn, in proportion to size.
///
/// It draws with replacement and passes over repeats. Once nearly all draws would be repeats, the
/// units with the smallest exponential keys of rate pi complete the sample, which has the same law.
class Successive final : public Sampler {
 public:
  explicit Successive(const Selection& selection)
      : n_(selection.n), pi_(selection.pi.begin(), selection.pi.end()), table_(tables_.add(pi_)) {}

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    Marks drawn(scratch, pi_.size());
    Index size = 0;
    for (double left = n_; size < n_ && left > 0.05 * n_;) {
      const Index unit = tables_.pick(table_, stream());
      if (drawn.holds(unit)) continue;
      drawn.add(out[size++] = unit);
      left -= pi_[unit];
    }
    if (size < n_) complete(drawn, n_ - size, stream, scratch, out + size);
    for (Index i = 0; i < size; ++i) drawn.forget(out[i]);
    return n_;
  }

  /// Without capping, the weights still come from probabilities of at most 1.
  std::vector<double> own_probabilities() const override {
    return std::ranges::max(pi_) > 1 ? inclusion_probabilities(pi_, n_) : std::vector<double>();
  }

  std::size_t bytes() const override { return bytes_in(pi_) + tables_.bytes(); }

 private:
  struct Arrival {
    double time;
    Index unit;

    auto operator<=>(const Arrival&) const = default;
  };

  void complete(const Marks& drawn, Index count, Stream& stream, Scratch& scratch,
                Index* out) const {
    Arrival* const first = scratch.take<Arrival>(pi_.size()).data();
    Arrival* last = first;
    for (Index k = 0; k < pi_.size(); ++k) {
      if (!drawn.holds(k)) *last++ = {-std::log1p(-stream.uniform()) / pi_[k], k};
    }
    std::partial_sort(first, first + count, last);
    for (Index i = 0; i < count; ++i) out[i] = first[i].unit;
  }

  Index n_;
  std::vector<double> pi_;
  AliasTables tables_;
  AliasTables::Table table_;
};

}  // namespace

SamplerMethod successive_method() {
  return {.name = "successive",
          .summary =
              "Draw after draw in proportion to size, without replacement. Its inclusion "
              "probabilities are not the requested ones, which give the weights",
          .source = "sample(prob =) in R",
          .exact_pi = false,
          .may_skip_capping = true,
          .make = make_sampler<Successive>,
          .unequal_pi_warning =
              "the inclusion probabilities of successive sampling are not the requested ones: "
              "large units are drawn too seldom and small ones too often. The weights use the "
              "requested ones, so estimates are biased; sampford attains them"};
}

}  // namespace jackpot
