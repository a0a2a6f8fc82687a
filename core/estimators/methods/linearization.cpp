#include "core/estimators/forms/quadratic_form.hpp"

namespace jackpot {
namespace {

/// The quadratic form of e_k = w_k grad h(t) . y_k, for a statistic h of the totals t of y.
class Linearization final : public Estimator {
 public:
  explicit Linearization(const EstimatorContext& context) : form_(context) {}
  Linearization(const EstimatorContext& context, QuadraticForm::Kind kind) : form_(context, kind) {}

  void estimate(Batch& batch, const Output& output) const override {
    for (const std::size_t i : batch.each_statistic()) {
      form_.add(batch, batch.linearized(i, batch.design().last()), i, output);
    }
  }

 private:
  QuadraticForm form_;
};

}  // namespace

EstimatorMethod linearization_method() {
  return {.name = "linearization",
          .summary = "Taylor linearisation; for a total, the HT or SYG estimator",
          .designs = "without replacement, any strata and stages",
          .source = "Escobar and Berger (2013, Canad. J. Statist.), (5)",
          .options = QuadraticForm::options(),
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<Linearization>};
}

/// The SYG form of the PSU totals, plus the sum of each PSU's estimated variance over its pi.
EstimatorMethod two_stage_unbiased_method() {
  std::vector<Option> options = QuadraticForm::options();
  std::erase_if(options, [](const auto& option) { return option.name == "form"; });
  return {.name = "two-stage-unbiased",
          .summary = "Stage-by-stage estimator, unbiased for a total, on the linearised variable",
          .designs = "without replacement, any strata and stages",
          .source = "Arnab and Arcos (2018), (2.6)",
          .options = options,
          .calibrates = true,
          .always_fpc = true,
          .make = [](const EstimatorContext& context) -> std::unique_ptr<Estimator> {
            return std::make_unique<Linearization>(context, QuadraticForm::Kind::kStagewise);
          }};
}

}  // namespace jackpot
