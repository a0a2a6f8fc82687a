#include <algorithm>
#include <cmath>

#include "core/base/rounding.hpp"
#include "core/design/joints.hpp"
#include "core/estimators/deletion_estimator.hpp"
#include "core/estimators/forms/quadratic_form.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/stratum_sums.hpp"

namespace jackpot {
namespace {

/// Arnab and Arcos (4.5), stratum by stratum: (V_J - B + sum of sigma_i^2 / pi_i) / (1 - S), with
/// B = sum of Y_i^2 / pi_i - 2 Y (sum of Y_i) / n + Y^2 S, and S the sum of p_i^2, p_i = pi_i / n.
/// V_J is the delete-one-PSU jackknife, Y_i the PSU's estimated total of the linearised variable,
/// and sigma_i^2 the estimated variance of Y_i.
///
/// (4.6) estimates S by the mean of p_i over the sample; the paper misprints it as that of 1 / p_i.
class ArnabArcos final : public DeletionEstimator {
 public:
  explicit ArnabArcos(const EstimatorContext& context)
      : DeletionEstimator(context),
        estimate_squares_(context.options.text("squares", "") == "sample"),
        within_(context, QuadraticForm::Kind::kWithinPsus) {
    const Stage& stage = context.plan.design.stages[0];
    for (const Group& stratum : stage.groups) {
      double& squares = squares_.emplace_back(0);
      if (stratum.is_left_out()) continue;
      rounding_ = std::max(rounding_, 2 * running_rounding(stratum.count));
      for (Index i = stratum.first; i < stratum.first + stratum.count; ++i) {
        squares += std::pow(stage.pi[i] / stratum.sample_size(), 2);
      }
    }
  }

  std::string caution(const Statistic& statistic) const override {
    if (statistic.objection(VarianceApproach::kLinearized).empty()) return "";
    return "the adjustment needs linearised values, which it lacks, so every sample will fail";
  }

  void estimate(Batch& batch, const Output& output) const override {
    const Segments strata = batch.strata(0);
    const std::size_t last = batch.design().last();
    const LaneMatrix n = batch.counts(0);
    const LaneMatrix pi = batch.gather_once(0, batch.design().stages[0].pi);
    const LaneMatrix sampled_pi = sums(strata, pi);
    // A stratum with one PSU has no first-stage term.
    const LaneMatrix has_term = at_least(n, 2);
    const LaneMatrix s = has_term * (estimate_squares_ ? divide_or_zero(sampled_pi, n * n)
                                                       : batch.workspace().constants(squares_));
    const LaneMatrix within_scale =
        spread(batch.strata(last), transform(s, [](double x) { return 1 / std::sqrt(1 - x); }));

    // With e = Y_i / pi_i, B is the sum of pi (e - mean)^2, plus mean^2 times `excess`, which is 0
    // under equal probabilities.
    const LaneMatrix excess = n * n * s - sampled_pi;
    clear_below(excess.data(), sampled_pi.data(), excess.size(),
                [&](double terms) { return rounding_ * terms; });

    for (const std::size_t i : batch.each_statistic()) {
      const LaneMatrix v_j =
          jackknife_factors(batch, 0) * squares_about_mean(batch, 0, batch.deletions(i, 0));
      const LaneMatrix expanded = batch.linearized(i, 0);  // Y_i / pi_i
      const LaneMatrix mean = divide_or_zero(sums(strata, expanded), n);
      const LaneMatrix centred = expanded - spread(strata, mean);
      const LaneMatrix bias = sums(strata, pi, centred, centred) + mean * mean * excess;
      output.variance[i] += sum(has_term, (v_j - bias) / (1 - s));
      within_.add(batch, batch.linearized(i, last) * within_scale, i, output);
    }
  }

 private:
  bool estimate_squares_;
  QuadraticForm within_;
  /// By stratum: S.
  std::vector<double> squares_;
  /// The relative error of a sum over a stratum.
  double rounding_ = 0;
};

}  // namespace

EstimatorMethod arnab_arcos_method() {
  return {.name = "arnab-arcos",
          .summary = "Delete-one-PSU jackknife less an estimate of its bias",
          .designs = "a fixed number of PSUs without replacement, any strata and stages",
          .source = "Arnab and Arcos (2018), (4.5) and (4.6)",
          .options = {{"squares", "the population's as in (4.5), or the sample's as in (4.6)",
                       ValueType::word({"population", "sample"})},
                      {"joint", "the joint probabilities of later stages",
                       ValueType::word(joint_choice_names())},
                      removable_lonely_option()},
          .calibrates = true,
          .always_fpc = true,
          .make = [](const EstimatorContext& context) {
            require_fixed_size(context, 0);
            require_replicable_strata(context);
            return make_estimator<ArnabArcos>(context);
          }};
}

}  // namespace jackpot
