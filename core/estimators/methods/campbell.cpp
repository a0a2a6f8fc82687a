#include "core/estimators/deletion_estimator.hpp"
#include "core/estimators/forms/quadratic_form.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/stratum_sums.hpp"

namespace jackpot {
namespace {

/// By element: 1 - w_k / N-hat, where N-hat is the sum of the design weights w.
LaneMatrix campbell_factors(Batch& batch) {
  const LaneMatrix w = batch.gather_once(batch.design().last(), batch.plan().weights);
  return 1 - w / sum(w);
}

/// The quadratic form of e_k = (1 - w_k / N-hat) (theta - theta_(k)), where theta_(k) is the
/// estimate without element k.
class Campbell final : public DeletionEstimator {
 public:
  explicit Campbell(const EstimatorContext& context) : DeletionEstimator(context), form_(context) {
    warn_unless_functions_of_means(context);
  }

  void estimate(Batch& batch, const Output& output) const override {
    const LaneMatrix factor = campbell_factors(batch);
    for (const std::size_t i : batch.each_statistic()) {
      form_.add(batch, factor * batch.removals(i), i, output);
    }
  }

 private:
  QuadraticForm form_;
};

/// Campbell's pseudo-values under Hajek's approximation: the sum of c_k (e_k - mean)^2 in each
/// stratum, with c_k = n / (n - 1) (1 - pi_k) and the mean weighted by c.
class Berger final : public DeletionEstimator {
 public:
  explicit Berger(const EstimatorContext& context) : DeletionEstimator(context), lonely_(context) {
    require_one_stage(context);
    require_fixed_size(context, 0);
    warn_unless_functions_of_means(context);
  }

  void estimate(Batch& batch, const Output& output) const override {
    const LaneMatrix factor = campbell_factors(batch);
    const LaneMatrix c = 1 - batch.gather_once(0, batch.design().stages[0].pi);
    const LaneMatrix scale = bessel_factors(batch, 0);
    for (const std::size_t i : batch.each_statistic()) {
      output.variance[i] += lonely_.inflated(
          batch, i, sum(scale, squares_about_mean(batch, 0, factor * batch.removals(i), c)));
      lonely_.adjust(batch, i, true, output.variance[i]);
    }
  }

 private:
  LonelyStrata lonely_;
};

}  // namespace

EstimatorMethod campbell_method() {
  return {.name = "campbell",
          .summary = "Generalised jackknife for functions of means (CBS)",
          .designs = "without replacement, any strata and stages",
          .source = "Campbell (1980), as Escobar and Berger (2013, Canad. J. Statist.), (8)",
          .options = QuadraticForm::options(),
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<Campbell>};
}

EstimatorMethod berger_method() {
  return {.name = "berger",
          .summary = "Campbell's jackknife with no joint probabilities",
          .designs = "one stage of fixed size without replacement, any strata",
          .source = "Berger (2007), as in the R package samplingVarEst",
          .options = {LonelyStrata::option()},
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<Berger>};
}

}  // namespace jackpot
