#include "studies/study/study_type.hpp"

#include "core/base/options/registry.hpp"
#include "core/estimators/registry.hpp"
#include "core/measures/measures.hpp"
#include "core/population/population_type.hpp"
#include "core/statistics/registry.hpp"
#include "core/steps/procedure.hpp"
#include "core/steps/registry.hpp"
#include "samplers/composition/design_type.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/procedure.hpp"
#include "studies/study/outline.hpp"

namespace jackpot {
namespace {

ValueType under_labels(const ValueType& value, int least = 0) {
  return ValueType::labelled(value).with_rules(fmt::format(
      R"({{"minProperties": {}, "maxProperties": {}, "propertyNames": {{"minLength": 1}}}})", least,
      kMostLabels));
}

/// An object that names one of the methods, and has its options and the common ones.
template <class Method>
ValueType method_type(const std::vector<Method>& methods, const std::vector<Option>& common) {
  ValueType type(ValueType::Kind::kMethod);
  type.parts.push_back(ValueType::object(common));
  for (const Method& method : methods)
    type.members.push_back({method.name, method.summary, ValueType::object(method.options)});
  return type;
}

// Users' functions are part of the type whether or not a script is loaded.

ValueType estimator_type() {
  std::vector<EstimatorMethod> methods = estimator_methods();
  const EstimatorMethod own = own_estimator_method();
  if (find_method(methods, own.name) == nullptr) methods.push_back(own);
  // A `method` decides first, since one of its options may be called "function".
  return ValueType::either({method_type(methods, common_estimator_options()).named("estimator"),
                            ValueType::object(all_options(script_estimator_method()))});
}

ValueType step_type() { return method_type(step_methods(), {}).named("step"); }

ValueType statistic_type() {
  std::vector<StatisticForm> forms = statistic_forms();
  const StatisticForm function = script_statistic_form();
  if (find_method(forms, function.name) == nullptr) forms.push_back(function);
  std::vector<ValueType> alternatives = {
      ValueType::formula(ValueType::Reads::kAnswers).with_rules(R"({"type": "string"})")};
  for (const StatisticForm& form : forms) alternatives.push_back(ValueType::object(form.options));
  // Any other form may have a target too.
  alternatives.push_back(ValueType::object(target_form().options));
  return ValueType::either(alternatives);
}

ValueType measure_type() {
  std::vector<std::string> names = names_of(measure_descriptions());
  for (const std::string_view cause : kFailureNames)
    names.push_back(fmt::format("failures-{}", cause));
  const ValueType of_design =
      ValueType::text().with_rules(R"({"pattern": "^(imbalance|spread)[(].+[)]$"})");
  return ValueType::either({ValueType::word(names), of_design}).named("measure");
}

ValueType declare_response() {
  using T = ValueType;
  const T chance = T::formula(T::Reads::kTruth).swept();
  std::vector<Option> options = {
      {"indicator", "1 for the rows that respond, else 0", chance},
      {"probability", "of responding, drawn afresh in each replicate", chance}};
  T items =
      T::labelled(T::object(options).one_of("indicator", "probability").named("item").swept());
  items.reads = T::Reads::kTruth;
  items.names = [](const Settings& given) {
    std::vector<std::string> columns = given.keys();
    std::ranges::transform(columns, columns.begin(), quote_name);
    return columns;
  };
  options.push_back({"items", "column: who gives it", items.with_rules(R"({"minProperties": 1})")});
  return T::object(options).with_rules(
      R"({"minProperties": 1, "not": {"required": ["indicator", "probability"]}})");
}

}  // namespace

const ValueType& response_type() {
  static const ValueType type = declare_response();
  return type;
}

const ValueType& split_type() {
  static const ValueType type = ValueType::object(
      {{"estimator", "", ValueType::text(), kRequired},
       {"event", "", ValueType::word({kEventNames.begin(), kEventNames.end()}), kRequired}});
  return type;
}

ValueType precision_type() {
  std::vector<Option> options = {{"measure", "", measure_type(), kRequired},
                                 {"se", "", ValueType::number(0).but_not(0), kRequired},
                                 {"max_replicates", "", ValueType::whole(2), kRequired},
                                 {"estimator", "", ValueType::text()}};
  for (const OutputColumn& column : kOutputColumns)
    options.push_back({std::string(column.name), "", ValueType::text()});
  return ValueType::object(options);
}

ValueType report_type() {
  using T = ValueType;
  const auto distinct = [](const T& item, double shortest) {
    return T::list(item, shortest).with_rules(R"({"uniqueItems": true})");
  };
  const T digits = T::whole(0, 12);
  const T by_measure =
      T::labelled(digits).with_rules(R"({"propertyNames": {"$ref": "#/definitions/measure"}})");
  return T::object({{"measures", "", distinct(measure_type(), 0)},
                    {"rows", "", distinct(T::text(), 0)},
                    {"columns", "", distinct(T::text(), 1)},
                    {"digits", "", T::either({digits, by_measure})},
                    {"mcse", "", T::flag()},
                    {"plots", "", distinct(measure_type(), 0)},
                    {"x", "", T::text()},
                    {"labels", "", T::labelled(T::text())}});
}

ValueType procedure_type() { return ValueType::object(function_procedure_options(step_type())); }

ValueType sample_type() {
  ValueType type = design_type().named("sample");
  type.members.push_back({"response", "who responds in this sample", response_type()});
  return type;
}

ValueType study_type() {
  using T = ValueType;
  const T design = design_type();
  return T::object(
             {{"$schema", "", T::text()},
              {"version", "", T::whole(1, 1)},
              {"title", "", T::text()},
              {"population", "", population_type()},
              {"populations", "label: a population", under_labels(population_type(), 1)},
              {"parameters", "name: a number that any formula may use",
               under_labels(T::number().swept(), 0)},
              {"design", "", design},
              {"designs", "label: a design", under_labels(design, 1)},
              {"samples", "label: the design of a further sample, for procedures' functions",
               under_labels(sample_type())},
              {"response", "", response_type()},
              {"calibration", "", T::object(shorthand_step().options)},
              {"procedures",
               "label: the steps that turn design weights into final ones; or a function",
               under_labels(T::either({T::list(step_type()), procedure_type()}), 1)},
              {"statistics", "label: a formula, such as total(y) / total(x)",
               under_labels(statistic_type())},
              {"estimators", "label: a variance estimator", under_labels(estimator_type())},
              {"unfit", "what to do where an estimator does not fit", T::word({"refuse", "skip"})},
              {"design_measures", "how well the samples are balanced and spread",
               T::list(T::word({"imbalance", "spread"}))},
              {"measures", "further ones, which cost more",
               T::list(T::word({"mae", "variance-mae", "domain-means"}))},
              {"replicates", "default 10000", T::whole(2)},
              {"control_variates", "whether to remove noise by what the population makes known",
               T::flag()},
              {"seed", "default 1", T::whole(0)},
              {"confidence", "default 0.95",
               T::number(0).but_not(0).with_rules(R"({"exclusiveMaximum": 1})")},
              {"interval", "", T::word({"normal", "t"})},
              {"degrees_of_freedom", "", T::number(1)},
              {"reference", "the label of the estimator that the others are compared with",
               T::text()},
              {"split", "", split_type()},
              {"precision", "runs until a measure's Monte-Carlo SE is this small",
               precision_type()},
              {"report", "", report_type()}})
      .one_of("population", "populations")
      .one_of("design", "designs");
}

}  // namespace jackpot
