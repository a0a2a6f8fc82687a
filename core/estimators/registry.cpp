#include "core/estimators/registry.hpp"

#include "core/base/options/registry.hpp"
#include "core/estimators/design_warnings.hpp"
#include "core/estimators/phase_requirements.hpp"

// One line a method. Its file in core/estimators/ defines the function.
// clang-format off
#define JACKPOT_ESTIMATORS(METHOD) \
  METHOD(linearization_method) \
  METHOD(campbell_method) \
  METHOD(escobar_berger_method) \
  METHOD(two_stage_unbiased_method) \
  METHOD(with_replacement_estimator_method) \
  METHOD(two_phase_method) \
  METHOD(jackknife_method) \
  METHOD(berger_method) \
  METHOD(two_stage_jackknife_method) \
  METHOD(two_phase_jackknife_method) \
  METHOD(delete_cluster_method) \
  METHOD(kott_liao_method) \
  METHOD(group_jackknife_method) \
  METHOD(arnab_arcos_method) \
  METHOD(hajek_estimator_method) \
  METHOD(deville_estimator_method) \
  METHOD(brewer_estimator_method) \
  METHOD(hartley_rao_method) \
  METHOD(successive_difference_method) \
  METHOD(deville_tille_method) \
  METHOD(nearest_neighbour_method) \
  METHOD(local_mean_method) \
  METHOD(collapsed_strata_method) \
  METHOD(rao_wu_method) \
  METHOD(rao_wu_yue_beaumont_method) \
  METHOD(preston_method) \
  METHOD(antal_tille_method) \
  METHOD(generalized_bootstrap_method) \
  METHOD(pseudo_population_method) \
  METHOD(brr_method)
// clang-format on

namespace jackpot {

#define JACKPOT_DECLARE(describe) EstimatorMethod describe();
JACKPOT_ESTIMATORS(JACKPOT_DECLARE)
#undef JACKPOT_DECLARE

namespace {

std::vector<EstimatorMethod>& registered_estimators() {
#define JACKPOT_LIST(describe) describe(),
  static std::vector<EstimatorMethod> methods = {JACKPOT_ESTIMATORS(JACKPOT_LIST)};
#undef JACKPOT_LIST
  return methods;
}

/// Refuses options that are wrong under any design. This comes first, since a method that does not
/// fit may be skipped before it reads them.
void check_entry(const EstimatorContext& context, const EstimatorMethod& method) {
  const Settings& entry = context.options;
  const std::vector<Option> options = all_options(method);
  check_options(entry, options, {"method"});
  for (const auto& [name, meaning, type, is_required] : options) {
    const bool is_category = type.kind == ValueType::Kind::kText && type.names != nullptr;
    if (is_category && entry.has(name) && context.population != nullptr)
      context.population->categories(entry[name].text(), entry[name].place());
  }
}

}  // namespace

const std::vector<EstimatorMethod>& estimator_methods() { return registered_estimators(); }

void register_estimator(EstimatorMethod method) {
  add_method(registered_estimators(), std::move(method), "an estimator");
}

const EstimatorMethod& find_estimator(const Settings& options) {
  if (options.has("method")) return choose_method(estimator_methods(), options["method"]);
  if (!options.has("function")) options.allow({"method", "function"});
  const Settings function = options[options.has("function") ? "function" : "method"];
  // Loading a script registers this method.
  const EstimatorMethod* const method = find_method(estimator_methods(), "function");
  if (method == nullptr) function.fail("name the file that defines it with --script");
  return *method;
}

const std::vector<Option>& common_estimator_options() {
  static const std::vector<Option> options = {
      {"final_weights", "whether it allows for the steps", ValueType::word({"adjusted", "fixed"})},
      {"imputed", "whether it allows for imputation", ValueType::word({"adjusted", "observed"})},
      {"replicates", "it runs on the first so many only; V still comes from all",
       ValueType::whole(2)}};
  return options;
}

std::vector<Option> all_options(const EstimatorMethod& method) {
  std::vector<Option> options = method.options;
  for (const Option& option : common_estimator_options()) {
    if (!method.offers(option.name)) options.push_back(option);
  }
  return options;
}

std::unique_ptr<Estimator> prepare_estimator(const EstimatorContext& context) {
  const EstimatorMethod& method = find_estimator(context.options);
  check_entry(context, method);
  EstimatorContext judged = context;
  const Settings& options = judged.options = context.options.judging_fit();
  require_fit_for_two_phases(judged, method);
  if (!method.calibrates && context.plan.procedure_count() == 1 && context.plan.has_steps())
    options.fail("{} does not account for calibration or other steps. Every built-in method does",
                 method.name);
  std::unique_ptr<Estimator> estimator = method.make(judged);
  if (options.text("imputed", "") == "observed") {
    estimator->allow(takes_one_step(estimator->allowance()) ? StepTreatment::kOneStepObserved
                                                            : StepTreatment::kObserved);
  }
  if (options.text("final_weights", "") == "fixed") estimator->allow(StepTreatment::kFixed);
  check_small_second_phase(judged, method, *estimator);
  warn_of_design(judged, method);
  return estimator;
}

}  // namespace jackpot
