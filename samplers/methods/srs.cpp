#include <algorithm>
#include <array>

#include "core/base/kernels/kernels.hpp"
#include "core/design/sampler.hpp"
#include "samplers/methods/parts/marks.hpp"
#include "samplers/methods/parts/subsets.hpp"

namespace jackpot {
namespace {

class SrsJoint final : public JointProbabilities {
 public:
  SrsJoint(double units, double n) : pi_(n / units), joint_(n * (n - 1) / (units * (units - 1))) {}

  void fill(std::span<const Index> units, Scratch& /*scratch*/, double* out) const override {
    for (std::size_t i = 0; i < units.size(); ++i) std::fill_n(out + i * units.size(), i, joint_);
  }

  /// With n = 1 a sample holds no pair, and any finite value serves.
  std::optional<double> constant_d() const override {
    return joint_ == 0 ? 0 : 1 - pi_ * pi_ / joint_;
  }

 private:
  double pi_;
  double joint_;
};

/// Floyd's algorithm: for j from N - n to N - 1, draw from 0 ... j, and take j if that is taken.
class SrsSampler final : public Sampler {
 public:
  explicit SrsSampler(const Selection& selection) : units_(selection.pi.size()), n_(selection.n) {}

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    Stream local = stream;
    for (Index i = 0; i < n_; ++i) out[i] = local.below(units_ - n_ + i + 1);
    stream = local;
    replace_repeats(out, 1, scratch);
    return n_;
  }

  void draw_lanes(LaneStreams streams, Index /*n*/, Scratch& scratch, Index* out) const override {
    if (n_ <= kernels::kMostForFloyd) {
      const std::array<Index, 2> range = {0, units_};
      return kernels::floyd_samples(streams, scratch.zeros(streams.lanes).data(), 1, range.data(),
                                    n_, out);
    }
    kernels::rising_integers(streams, units_ - n_ + 1, n_, out);
    for (std::size_t lane = 0; lane < streams.lanes; ++lane) {
      replace_repeats(out + lane, streams.lanes, scratch);
    }
  }

  std::unique_ptr<JointProbabilities> joint() const override {
    return std::make_unique<SrsJoint>(units_, n_);
  }
  bool excludes_pairs() const override { return n_ == 1; }

  double support_size() const override { return count_subsets(units_, n_); }
  void enumerate(const LawVisitor& visit) const override {
    const double probability = 1 / support_size();
    enumerate_subsets(
        units_, n_, [&](std::span<const Index> /*sample*/) { return probability; }, visit);
  }

 private:
  void replace_rare_repeats(Index* draws, std::size_t stride, Scratch& scratch) const {
    Marks taken(scratch, units_);
    const std::size_t end = n_ * stride;
    Index last = units_ - n_;
    for (std::size_t i = 0; i < end; i += stride, ++last) {
      if (taken.holds(draws[i])) [[unlikely]] {
        draws[i] = last;
      }
      taken.add(draws[i]);
    }
    for (std::size_t i = 0; i < end; i += stride) taken.forget(draws[i]);
  }

  /// Floyd's rule: a draw that repeats an earlier unit becomes its own j. There is no branch,
  /// unless a small sampling fraction makes one predictable.
  void replace_repeats(Index* draws, std::size_t stride, Scratch& scratch) const {
    if (units_ / 32 > n_) return replace_rare_repeats(draws, stride, scratch);
    Index* taken = scratch.zeros(units_).data();
    const std::size_t end = n_ * stride;
    Index last = units_ - n_;
    for (std::size_t i = 0; i < end; i += stride, ++last) {
      const Index drawn = draws[i];
      const Index repeated = taken[drawn];
      taken[last] = repeated;
      taken[drawn] = 1;
      draws[i] = drawn + ((last - drawn) & (0U - repeated));
    }
    for (std::size_t i = 0; i < end; i += stride) taken[draws[i]] = 0;
  }

  Index units_;
  Index n_;
};

}  // namespace

SamplerMethod srs_method() {
  return {.name = "srs",
          .summary = "Simple random sampling without replacement",
          .source = "Floyd's algorithm",
          .exact_joint = true,
          .known_law = true,
          .unequal_pi = false,
          .make = make_sampler<SrsSampler>,
          .is_simple_random = true};
}

}  // namespace jackpot
