// The two-stage jackknife of Escobar and Berger (2013, Statistica Sinica), carried over to two
// phases. As in their (4.1), it is the sum of two terms:
//
// - the first phase's units are deleted in turn, and the squares are weighted by 1 - pi. That
//   correction also removes a share pi of the second phase's variance;
// - so each row is deleted from the second phase alone, and the squares are weighted by
//   phi = pi (1 - pi') (m - 1) / m, where pi' is its probability given the first phase.
//
// As in (4.6), the second sum may be estimated from a subsample drawn in proportion to phi.

#include <algorithm>
#include <cmath>

#include "core/base/brewer_draw.hpp"
#include "core/base/rounding.hpp"
#include "core/batch/reweighting.hpp"
#include "core/design/inclusion.hpp"
#include "core/estimators/deletion_estimator.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/phase_requirements.hpp"
#include "core/estimators/random_stages.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/stratum_sums.hpp"

namespace jackpot {
namespace {

class TwoPhaseJackknife final : public DeletionEstimator {
 public:
  explicit TwoPhaseJackknife(const EstimatorContext& context)
      : DeletionEstimator(context),
        rate_(context.options.number("subsample", 0)),
        purpose_(context.purpose),
        stages_(random_stages(context.plan.design)) {
    const Settings& options = context.options;
    require_second_phase(context);
    if (!context.plan.design.second_phase->cluster_of_row.empty())
      options.fail("two-phase-jackknife needs a second phase of rows; two-phase allows clusters");
    for (std::size_t s = 0; s < stages_; ++s) require_fixed_size(context, s);
    require_two_uncertain(context);
  }

  bool is_random() const override { return rate_ > 0; }

  void estimate(Batch& batch, const Output& output) const override {
    for (std::size_t s = 0; s < stages_; ++s) add_first_phase(batch, s, output);
    const LaneStreams streams = batch.streams(purpose_);
    for (const std::size_t lane : batch.fitted_lanes()) {
      std::vector<Deletion> deletions =
          list_deletions(*batch.second_phase(lane), batch.sample(lane));
      if (rate_ > 0) subsample(*batch.second_phase(lane), streams.get(lane), deletions);
      for (std::size_t first = 0; first < deletions.size(); first += EightLanes::kLanes) {
        const std::size_t count = std::min(EightLanes::kLanes, deletions.size() - first);
        add_deletions(batch.sample(lane), std::span(deletions).subspan(first, count), lane, output);
      }
    }
  }

 private:
  struct Deletion {
    Index element;
    double phi;
  };

  /// Hajek's approximation, as in (4.2). Below the PSUs, a unit's change is the sum of its rows'.
  static void add_first_phase(Batch& batch, std::size_t s, const Output& output) {
    const Design& design = batch.design();
    const LaneMatrix complement = 1 - batch.gather_once(s, design.stages[s].pi);
    if (const LaneMatrix present = batch.present(s)) complement *= present;
    const LaneMatrix n = sums(batch.groups(s), 1 - at_most(complement, 0));
    const LaneMatrix factor = divide_or_zero(n, n - 1) *
                              (s == 0 ? jackknife_factors(batch, 0) * jackknife_factors(batch, 0)
                                      : batch.gather_once(s - 1, design.stages[s - 1].overall_pi));
    for (const std::size_t i : batch.each_statistic()) {
      const LaneMatrix change = s == 0 ? batch.deletions(i, 0) : batch.sum_to(s, batch.removals(i));
      output.variance[i] += sum(factor, squared_deviations(batch.groups(s), change, complement));
    }
  }

  static std::vector<Deletion> list_deletions(const SecondSample& phase, const Sample& sample) {
    std::vector<Deletion> deletions;
    for (const SecondSample::Stratum& stratum : phase.strata()) {
      if (!stratum.sampler || phase.is_lonely(stratum)) continue;
      const double share = phase.phase().method->fixed_size ? 1 - 1.0 / stratum.n : 1;
      for (const Index u : stratum.uncertain) {
        const SecondSample::Unit& unit = phase.units()[u];
        const Index k = phase.elements(unit)[0];
        if (unit.drawn) deletions.push_back({k, (1 - unit.pi) * share / sample.weights[k]});
      }
    }
    return deletions;
  }

  /// (4.5): Brewer's method on floor(rate m) rows. Each phi is divided by its probability.
  void subsample(const SecondSample& phase, Stream stream, std::vector<Deletion>& deletions) const {
    const double m = std::ranges::count(phase.units(), true, &SecondSample::Unit::drawn);
    const double wanted = std::max(1.0, std::floor(rate_ * m / kCertain));
    if (wanted >= deletions.size()) return;
    std::vector<double> undrawn(deletions.size());
    std::ranges::transform(deletions, undrawn.begin(), &Deletion::phi);
    const std::vector<double> pi = inclusion_probabilities(undrawn, wanted);
    std::ranges::replace_copy(pi, undrawn.begin(), 1.0, 0.0);
    brewer_by_uniform_proposal(stream, wanted - std::ranges::count(pi, 1.0), undrawn);
    std::size_t kept = 0;
    for (std::size_t j = 0; j < pi.size(); ++j) {
      if (undrawn[j] == 0) deletions[kept++] = {deletions[j].element, deletions[j].phi / pi[j]};
    }
    deletions.resize(kept);
  }

  /// Each deleted row leaves the second phase, and stays in the first.
  void add_deletions(const Sample& sample, std::span<const Deletion> deletions, std::size_t lane,
                     const Output& output) const {
    Scratch& scratch = *sample.scratch;
    const Scratch::Scope scope(scratch);
    constexpr std::size_t kLanes = EightLanes::kLanes;
    const std::span<double> factors = scratch.filled(sample.elements() * kLanes, 1.0);
    for (std::size_t b = 0; b < deletions.size(); ++b)
      factors[deletions[b].element * kLanes + b] = 0;
    const std::span<double> estimates = scratch.take<double>(sample.estimates.size() * kLanes);
    const auto [failures, events] =
        Reweighting(*sample.estimation, allowance(), sample.estimation->elements().positions.data())
            .run({.data = factors.data(),
                  .rows = sample.elements(),
                  .stride = kLanes,
                  .sets = deletions.size(),
                  .spare_first_phase = true},
                 0, sample.estimates.size(), estimates.data(), scratch);
    for (std::size_t b = 0; b < deletions.size(); ++b) {
      output.events[lane] |= events[b];
      const bool failed = failures[b] != Failure::kNone;
      if (failed) output.failure[lane] = failures[b];
      for (std::size_t i = 0; i < sample.estimates.size(); ++i) {
        const double change = unless_rounding(sample.estimates[i] - estimates[i * kLanes + b],
                                              4 * sample.rounding[i]);
        output.variance[i](0, lane) += failed ? NAN : deletions[b].phi * change * change;
      }
    }
  }

  double rate_;
  std::uint64_t purpose_;
  std::size_t stages_;
};

}  // namespace

EstimatorMethod two_phase_jackknife_method() {
  return {.name = "two-phase-jackknife",
          .summary = "Jackknife that deletes units of the first phase, and rows of the second",
          .designs = "a second phase of rows, after fixed sizes without replacement",
          .source = "Escobar and Berger (2013, Statistica Sinica), (4.1) and (4.6), carried over",
          .options = {{"subsample", "the share of the second phase's rows to delete; default all",
                       ValueType::number(0, 1).but_not(0)},
                      removable_lonely_option()},
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<TwoPhaseJackknife>,
          .two_phases = true};
}

}  // namespace jackpot
