#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/elimination.hpp"
#include "samplers/methods/parts/pair_formula.hpp"
#include "samplers/methods/parts/skip.hpp"
#include "samplers/methods/parts/subsets.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// pi_kl is the product over the steps of 1 - r_k - r_l, where r is a unit's risk of elimination
/// at that step. It telescopes up to the step that releases the larger unit (see Elimination), and
/// is the same for all pairs after it.
class TillePairs {
 public:
  explicit TillePairs(const Elimination& plan) : units_(plan.population()) {
    double both_stay = 1;
    for (auto i = static_cast<Index>(plan.steps.size()); i-- > 0;) {
      const Elimination::Step& step = plan.steps[i];
      if (plan.pool_after(i) == 1) both_stay = 0;
      const double c_before =
          i > 0 ? 1 + plan.steps[i - 1].excess : std::numeric_limits<double>::infinity();
      for (Index rank = step.begin; rank < step.end; ++rank) {
        units_[plan.units[rank]] = {plan.pi[rank], plan.first_risk[rank], 1 + step.excess, c_before,
                                    both_stay};
      }
      both_stay *= std::max(0.0, 1 - 2 * step.pool_risk);
    }
  }

  double operator()(Index k, Index l) const {
    const std::array<const Unit*, 2> pair{&units_[k], &units_[l]};
    const bool swap = pair[0]->pi > pair[1]->pi;
    const double small = pair[swap]->pi;
    const Unit& large = *pair[!swap];
    const double small_is_there = std::min(1.0, large.c_before * small);
    return std::max(0.0, large.c * small - large.risk * small_is_there) * large.both_stay_later;
  }

 private:
  /// A unit, and the step that releases it.
  struct Unit {
    double pi, risk, c, c_before, both_stay_later;
  };

  std::vector<Unit> units_;
};

/// The survivors of Tillé's elimination, found without running its N - n steps.
///
/// The m survivors among the units released so far are a simple random sample of the pool. So,
/// going down the ranks, a unit that outlasts the step that releases it survives with probability
/// m / (its place in the pool). Geometric jumps under a bound on that probability find the
/// candidates, and only the steps that hold a candidate are drawn.
class Tille final : public Sampler {
 public:
  explicit Tille(const Selection& selection)
      : plan_(selection, Elimination::Sample::kSurvivors),
        n_(selection.n),
        step_of_(plan_.population()) {
    Index highest = 0;
    for (auto i = static_cast<Index>(plan_.steps.size()); i-- > 0;) {
      for (Index rank = plan_.steps[i].end; rank-- > plan_.steps[i].begin;) {
        step_of_[rank] = i;
        const Index place = std::max(rank - i, Index{1});
        if (runs_.empty() ||
            std::max(highest, place) > 1.2 * std::min(runs_.back().lowest, place)) {
          runs_.push_back({rank, place});
          highest = place;
        }
        runs_.back() = {rank, std::min(runs_.back().lowest, place)};
        highest = std::max(highest, place);
      }
    }
  }

  Index draw(Stream& stream, Scratch& /*scratch*/, Index* out) const override {
    Index wanted = n_;
    Index rank = plan_.population();
    Index drawn_step = plan_.population();
    Index eliminated = 0;
    for (const Run& run : runs_) {
      while (rank > run.begin) {
        const double bound = std::min(1.0, static_cast<double>(wanted) / run.lowest);
        rank -= skip_failures(stream, skip_scale(bound), rank - run.begin);
        if (rank == run.begin) break;
        const Index step = step_of_[--rank];
        if (step != drawn_step) eliminated = plan_.choices.pick(plan_.steps[step].choice, stream());
        drawn_step = step;
        if (rank == eliminated) continue;
        const Index place = rank - step + (eliminated > rank);
        if (stream.uniform() * bound * place >= wanted) continue;
        out[--wanted] = plan_.units[rank];
        if (wanted == 0) return n_;
      }
    }
    return n_ - wanted;
  }

  std::unique_ptr<JointProbabilities> joint() const override {
    return joint_from_formula(TillePairs(plan_), d_if_equal(plan_.pi, n_));
  }

  /// A pool of one holds at most one of the units released so far.
  bool excludes_pairs() const override {
    for (Index i = 0; i < plan_.steps.size(); ++i) {
      if (plan_.pool_after(i) == 1) return true;
    }
    return false;
  }

  double support_size() const override { return count_subsets(plan_.population(), n_); }

  void enumerate(const LawVisitor& visit) const override {
    plan_.enumerate(Elimination::Sample::kSurvivors, n_, visit);
  }

  std::size_t bytes() const override { return plan_.bytes() + bytes_in(step_of_, runs_); }

 private:
  /// Ranks from the previous run down to `begin`, whose places in the pool are close to `lowest`.
  struct Run {
    Index begin;
    Index lowest;
  };

  Elimination plan_;
  Index n_;
  std::vector<Index> step_of_;
  std::vector<Run> runs_;
};

}  // namespace

SamplerMethod tille_method() {
  return {.name = "tille",
          .summary = "Tillé's elimination: one unit leaves the frame at each step",
          .source = "Tillé (1996)",
          .exact_joint = true,
          .known_law = true,
          .make = make_sampler<Tille>};
}

}  // namespace jackpot
