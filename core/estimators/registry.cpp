#include "core/estimators/registry.hpp"

#include <algorithm>

#include "core/estimators/blind_spots.hpp"
#include "core/estimators/later_chance.hpp"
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

/// Finds the mistakes that no design would excuse, before any misfit can hide them.
void check_options(const EstimatorContext& context, const EstimatorMethod& method) {
  const Settings& options = context.options;
  std::vector<EstimatorMethod::Option> known = method.options;
  for (const EstimatorMethod::Option& option : common_estimator_options()) {
    if (!method.offers(option.name)) known.push_back(option);
  }
  std::vector<std::string> keys = {"method"};
  for (const EstimatorMethod::Option& option : known) keys.push_back(option.name);
  options.allow(keys);
  for (const EstimatorMethod::Option& option : known) {
    if (!options.has(option.name)) continue;
    const Settings value = options[option.name];
    option.type.check(value);
    if (option.type.kind == ValueType::Kind::kCategory && context.population != nullptr)
      context.population->categories(value.text(), value.place());
  }
}

}  // namespace

const std::vector<EstimatorMethod>& estimator_methods() { return registered_estimators(); }

void register_estimator(EstimatorMethod method) {
  if (std::ranges::count(estimator_methods(), method.name, &EstimatorMethod::name) > 0) {
    throw InputError("an estimator named '{}' is already registered", method.name);
  }
  registered_estimators().push_back(std::move(method));
}

const EstimatorMethod& find_estimator(const Settings& options) {
  std::vector<std::string> names;
  for (const EstimatorMethod& method : estimator_methods()) names.push_back(method.name);
  // Loading a script registers the method "function".
  const bool is_function = options.has("function") && !options.has("method");
  if (is_function && std::ranges::count(names, "function") == 0)
    options["function"].fail("name the file that defines it with --script");
  if (!is_function && !options.has("method")) options.allow({"method", "function"});
  return *std::ranges::find(estimator_methods(),
                            is_function ? "function" : options["method"].choice(names),
                            &EstimatorMethod::name);
}

const std::vector<EstimatorMethod::Option>& common_estimator_options() {
  static const std::vector<EstimatorMethod::Option> options = {
      {"final_weights", "adjusted (default) or fixed", ValueType::word({"adjusted", "fixed"})},
      {"imputed", "adjusted (default) or observed", ValueType::word({"adjusted", "observed"})},
      {"replicates", "it runs on the first so many only; V still comes from all",
       ValueType::whole(2)}};
  return options;
}

std::unique_ptr<Estimator> prepare_estimator(const EstimatorContext& context) {
  const EstimatorMethod& method = find_estimator(context.options);
  check_options(context, method);
  EstimatorContext judged = context;
  const Settings& options = judged.options = context.options.judging_fit();
  require_fit_for_two_phases(judged, method);
  if (context.plan.calibration && !method.calibrates)
    options.fail("{} does not account for calibration or other steps. Every built-in method does",
                 method.name);
  std::unique_ptr<Estimator> estimator = method.make(judged);
  if (options.text("imputed", "") == "observed") {
    estimator->allow(takes_one_step(estimator->allowance()) ? Allowance::kOneStepObserved
                                                            : Allowance::kObserved);
  }
  if (options.text("final_weights", "") == "fixed") estimator->allow(Allowance::kFixed);
  heed_small_second_phase(judged, method, *estimator);
  warn_of_blind_spots(judged, method);
  warn_of_later_chance(judged, method);
  return estimator;
}

}  // namespace jackpot
