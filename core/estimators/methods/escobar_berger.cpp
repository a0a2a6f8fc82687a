#include <cmath>

#include "core/estimators/deletion_estimator.hpp"
#include "core/estimators/forms/quadratic_form.hpp"

namespace jackpot {
namespace {

/// The form of e_k = w_k (theta - h(t - rho_k y_k)) / rho_k, with rho_k = w_k^(1 - alpha_k).
/// That is the slope of h over a step of rho_k / w_k = w_k^-alpha_k times w_k y_k.
class EscobarBerger final : public DeletionEstimator {
 public:
  explicit EscobarBerger(const EstimatorContext& context)
      : DeletionEstimator(context), form_(context) {
    const Settings& options = context.options;
    const bool use_b = options.has("alpha") && options["alpha"].is_text();
    const double alpha = use_b ? 1 : options.number("alpha", 1);
    if (alpha == 0) return;

    const double n = context.plan.design.expected_size(context.plan.design.last());
    for (const double w : context.plan.weights) {
      const double exponent = use_b ? 1 + std::log(n) / std::log(w + 1 / n) : alpha;
      steps_.push_back(w > 0 ? std::pow(w, -exponent) : 0);
    }
  }

  void estimate(Batch& batch, const Output& output) const override {
    const LaneMatrix step =
        steps_.empty() ? LaneMatrix() : batch.gather(batch.design().last(), steps_);
    for (const std::size_t i : batch.each_statistic()) {
      form_.add(batch, step ? batch.slopes(i, step) : batch.removals(i), i, output);
    }
  }

 private:
  QuadraticForm form_;
  /// Empty for alpha = 0, where each step deletes the unit.
  std::vector<double> steps_;
};

}  // namespace

EstimatorMethod escobar_berger_method() {
  std::vector<Option> options = QuadraticForm::options();
  options.insert(options.begin(),
                 {"alpha", "the power of the weights in each perturbation (default 1)",
                  ValueType::number(0, HUGE_VAL, {"b"})});
  return {
      .name = "escobar-berger",
      .summary = "Replicate estimator that perturbs each weight; alpha = 1 is the 2011 jackknife",
      .designs = "without replacement, any strata and stages",
      .source = "Escobar and Berger (2011; 2013, Canad. J. Statist.), (1) and (4)",
      .options = options,
      .calibrates = true,
      .always_fpc = true,
      .make = make_estimator<EscobarBerger>};
}

}  // namespace jackpot
