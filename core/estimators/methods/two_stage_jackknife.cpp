#include <algorithm>
#include <cmath>

#include "core/design/inclusion.hpp"
#include "core/estimators/deletion_estimator.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/stratum_sums.hpp"

namespace jackpot {
namespace {

/// Escobar and Berger (2013, Statistica Sinica), (4.1) = v_clu + v_obs, stratum by stratum.
class TwoStageJackknife final : public DeletionEstimator {
 public:
  explicit TwoStageJackknife(const EstimatorContext& context)
      : DeletionEstimator(context),
        lonely_(context),
        rate_(context.options.number("subsample", 0)),
        estimate_d_(context.options.text("d", "") == "sample"),
        purpose_(context.purpose) {
    check_fit(context);
    const Design& design = context.plan.design;
    d_.resize(design.strata.size());
    for (Index i = 0; i < design.stages[0].units(); ++i) {
      const double pi = design.stages[0].pi[i];
      const double size = design.stages[1].groups[i].count;
      const double m = design.stages[1].groups[i].sample_size();
      const bool has_term = m < size && m > 1;
      const double pi_star = !has_term ? pi : pi * m / (m - 1) * (size - 1) / size;
      one_less_pi_star_.push_back(1 - pi_star);
      phi_.push_back(!has_term ? 0 : pi_star * (size - m) / (size - 1));
      d_[design.stages[0].group_of(i)] += pi * (1 - pi);
    }
  }

  bool is_random() const override { return rate_ > 0; }

  void estimate(Batch& batch, const Output& output) const override {
    const Segments strata = batch.strata(0);
    const LaneMatrix q = 1 - batch.gather_once(0, batch.design().stages[0].pi);
    const LaneMatrix d = estimate_d_ ? sums(strata, q) : batch.workspace().constants(d_);
    const LaneMatrix q_star = batch.gather(0, one_less_pi_star_);
    const LaneMatrix cluster_factor = jackknife_factors(batch, 0);
    const LaneMatrix unit_factor = jackknife_factors(batch, 1);
    Subsample observed{batch.gather(0, phi_), {}};
    if (rate_ > 0) observed = subsample(batch, observed.phi);

    for (const std::size_t i : batch.each_statistic()) {
      // (4.2) and (4.3); the factors (n - 1) / n of the pseudo-values are taken outside the sums.
      const LaneMatrix cluster = batch.deletions(i, 0);
      const LaneMatrix linear = sums(strata, q, cluster);
      const LaneMatrix v_clu =
          sums(strata, q_star, cluster, cluster) - divide_or_zero(linear * linear, d);
      const LaneMatrix unit = batch.deletions(i, 1);
      const LaneMatrix v_obs =
          sums(strata, observed.phi, sums(batch.groups(1), unit, unit, observed.drawn));
      output.variance[i] += lonely_.inflated(batch, i, sum(cluster_factor, cluster_factor, v_clu));
      output.variance[i] += sum(unit_factor, unit_factor, v_obs);
      lonely_.adjust(batch, i, true, output.variance[i]);
    }
  }

 private:
  struct Subsample {
    /// By cluster: phi, divided by the probability that one of its elements is subsampled.
    LaneMatrix phi;
    /// By element, 1 if subsampled; empty if all count.
    LaneMatrix drawn;
  };

  void check_fit(const EstimatorContext& context) const {
    const Settings& options = context.options;
    const Design& design = context.plan.design;
    if (design.stages.size() != 2 || !design.stages[1].method->is_simple_random) {
      options.fail("two-stage-jackknife needs two stages: clusters, then srs of rows within them");
    }
    require_fixed_size(context, 0);
    require_two_in_each_cluster(context);
    if (options.has("subsample") && rate_ * design.expected_size(1) < kCertain) {
      options["subsample"].judging_fit().fail(
          "expected a share that leaves one or more of the {:.0f} "
          "sampled rows; found {}",
          design.expected_size(1), rate_);
    }
  }

  /// (4.5): Brewer's method on floor(rate n) elements, with probabilities proportional to phi.
  /// Elements of a cluster share phi, so the capping is done by cluster.
  Subsample subsample(Batch& batch, const LaneMatrix& phi) const {
    const LaneMatrix present = batch.present(1);
    const LaneMatrix m =
        present ? sums(batch.groups(1), present) : batch.workspace().lengths(batch.groups(1));
    const LaneMatrix wanted = transform(sum(batch.counts(1)), [&](double n) {
      return std::max(1.0, std::floor(rate_ * n / kCertain));
    });
    const LaneMatrix eligible = sum(m, 1 - at_most(phi, 0));
    LaneMatrix left = wanted - (wanted - eligible) * at_most(eligible - wanted, 0);

    LaneMatrix uncapped = phi;
    LaneMatrix weight = batch.workspace().filled(phi.rows(), 0);
    for (;;) {
      const LaneMatrix total = sum(m, uncapped);
      const LaneMatrix pi = uncapped * divide_or_zero(left, total);
      const LaneMatrix capped = at_least(pi, kCertain);
      const LaneMatrix taken = sum(m, capped);
      if (std::all_of(taken.data(), taken.data() + taken.size(), [](double n) { return n == 0; })) {
        // phi / pi is the same for all uncapped elements.
        weight += (1 - at_most(uncapped, 0)) * divide_or_zero(total, left);
        const LaneMatrix undrawn = repeat(batch.groups(1), pi);
        if (present) undrawn *= present;
        kernels::brewer_samples(batch.streams(purpose_), left.data(), undrawn.rows(),
                                undrawn.data());
        return {weight, at_most(undrawn, 0)};
      }
      weight += capped * phi;
      uncapped = uncapped * (1 - capped);
      left = left - taken;
    }
  }

  LonelyStrata lonely_;
  double rate_;
  bool estimate_d_;
  std::uint64_t purpose_;
  /// By stratum: Hajek's d, the sum of pi (1 - pi) over the population's clusters.
  std::vector<double> d_;
  /// By cluster: the factors on the squared changes in v_clu, and in v_obs.
  std::vector<double> one_less_pi_star_;
  std::vector<double> phi_;
};

}  // namespace

EstimatorMethod two_stage_jackknife_method() {
  return {.name = "two-stage-jackknife",
          .summary = "Jackknife that deletes both clusters and rows, for self-weighted samples",
          .designs = "clusters of fixed number without replacement, then srs; any strata",
          .source = "Escobar and Berger (2013, Statistica Sinica), (4.1) and (4.6)",
          .options = {{"subsample", "the share of rows to delete, for (4.6); default all",
                       ValueType::number(0, 1).but_not(0)},
                      {"d", "where Hajek's d is summed", ValueType::word({"population", "sample"})},
                      LonelyStrata::option()},
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<TwoStageJackknife>};
}

}  // namespace jackpot
