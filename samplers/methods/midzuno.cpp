#include <algorithm>
#include <array>
#include <functional>
#include <vector>

#include "core/base/kernels/kernels.hpp"
#include "core/design/sampler.hpp"
#include "samplers/methods/parts/elimination.hpp"
#include "samplers/methods/parts/pair_formula.hpp"
#include "samplers/methods/parts/sparse_shuffle.hpp"
#include "samplers/methods/parts/subsets.hpp"

namespace jackpot {
namespace {

/// pi_kl as a sum of positive terms, by conditioning on the step that releases the later unit (see
/// Elimination). The usual pi_k + pi_l - 1 + P(neither is taken) cancels when pi is small.
class MidzunoPairs {
 public:
  explicit MidzunoPairs(const Elimination& plan) : units_(plan.population()) {
    // The probability that the steps after this one take two given units of the pool.
    double both = 0;
    for (auto i = static_cast<Index>(plan.steps.size()); i-- > 0;) {
      const Elimination::Step& step = plan.steps[i];
      const double one = step.excess / (1 + step.excess);
      for (Index rank = step.begin; rank < step.end; ++rank) {
        units_[plan.units[rank]] = {.step = i,
                                    .pi = plan.pi[rank],
                                    .risk = plan.first_risk[rank],
                                    .excess = step.excess,
                                    .excess_before = i > 0 ? plan.steps[i - 1].excess : 0,
                                    .pool_risk = step.pool_risk,
                                    .one_later = one,
                                    .both_later = both};
      }
      both += 2 * step.pool_risk * (one - both);
    }
  }

  double operator()(Index k, Index l) const {
    const std::array<const Unit*, 2> pair{&units_[k], &units_[l]};
    const bool swap = pair[0]->step > pair[1]->step;
    const Unit& early = *pair[swap];
    const Unit& late = *pair[!swap];
    if (early.step == late.step) return late.both_taken(early.risk);
    const double q = 1 - early.pi;
    const double taken_before = early.risk + q * (early.excess - late.excess_before);
    return taken_before * late.pi + q * (1 + late.excess_before) * late.both_taken(late.pool_risk);
  }

 private:
  /// A unit, and the step that releases it.
  struct Unit {
    Index step;
    double pi, risk, excess, excess_before, pool_risk, one_later, both_later;

    /// The probability of taking this unit and another that is still there at this step.
    double both_taken(double other_risk) const {
      return both_later + (risk + other_risk) * (one_later - both_later);
    }
  };

  std::vector<Unit> units_;
};

/// The units that Tillé's procedure eliminates when it is run on 1 - pi.
///
/// This is a Fisher-Yates shuffle of the ranks with unequal probabilities: at step i the pool lies
/// at the positions from i up to the newly released ranks, which are still in place.
class Midzuno final : public Sampler {
 public:
  explicit Midzuno(const Selection& selection)
      : plan_(selection, Elimination::Sample::kEliminated), n_(selection.n) {}

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    const std::span<std::uint64_t> words = scratch.take<std::uint64_t>(n_);
    Stream local = stream;
    std::ranges::generate(words, std::ref(local));
    stream = local;
    shuffle<1>(words.data(), 1, scratch, out);
    return n_;
  }

  void draw_lanes(LaneStreams streams, Index /*n*/, Scratch& scratch, Index* out) const override {
    const Scratch::Scope scope(scratch);
    std::uint64_t* words = scratch.take<std::uint64_t>(n_ * streams.lanes).data();
    kernels::next_words(streams, n_, words);
    for (std::size_t lane = 0; lane < streams.lanes; lane += kernels::kLaneGroup) {
      shuffle<kernels::kLaneGroup>(words + lane, streams.lanes, scratch, out + lane);
    }
  }

  std::unique_ptr<JointProbabilities> joint() const override {
    return joint_from_formula(MidzunoPairs(plan_), d_if_equal(plan_.pi, n_));
  }

  /// The last step takes at most one of the units that it releases.
  bool excludes_pairs() const override {
    return plan_.steps.back().end - plan_.steps.back().begin > 1;
  }

  double support_size() const override { return count_subsets(plan_.population(), n_); }

  void enumerate(const LawVisitor& visit) const override {
    plan_.enumerate(Elimination::Sample::kEliminated, n_, visit);
  }

  std::size_t bytes() const override { return plan_.bytes(); }

 private:
  /// Turns a word for each step into a sample, in kLanes lanes. A word gives a place in the pool
  /// and, from what is left of it, the step's choice.
  template <std::size_t kLanes>
  void shuffle(const std::uint64_t* words, std::size_t stride, Scratch& scratch, Index* out) const {
    const Scratch::Scope scope(scratch);
    const std::size_t n = n_;
    const std::span<Index> positions = scratch.take<Index>(kLanes * n);
    for (Index i = 0; i < n; ++i) {
      const Index pool = std::max(plan_.pool_before(i), Index{1});
      const AliasTables::Table choice = plan_.steps[i].choice;
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        const auto product = static_cast<__uint128_t>(words[i * stride + lane]) * pool;
        const Index in_pool = i + static_cast<Index>(product >> 64);
        const Index released = plan_.choices.pick(choice, static_cast<std::uint64_t>(product));
        positions[lane * n + i] = std::max(in_pool, released);
      }
    }
    Index* zeros = scratch.zeros(plan_.population()).data();
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      sparse_shuffle(positions.subspan(lane * n, n), zeros,
                     [&](Index i, Index rank) { out[i * stride + lane] = plan_.units[rank]; });
    }
  }

  Elimination plan_;
  Index n_;
};

}  // namespace

SamplerMethod midzuno_method() {
  return {.name = "midzuno",
          .summary = "Generalised Midzuno: the complement of Tillé's elimination on 1 - pi",
          .source = "Deville and Tillé (1998)",
          .exact_joint = true,
          .known_law = true,
          .make = make_sampler<Midzuno>};
}

}  // namespace jackpot
