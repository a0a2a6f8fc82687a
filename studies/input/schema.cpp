#include "studies/input/schema.hpp"

#include <nlohmann/json.hpp>
#include <sstream>

#include "core/estimators/registry.hpp"
#include "core/measures/measures.hpp"
#include "core/procedure/registry.hpp"
#include "samplers/registry.hpp"

namespace jackpot {
namespace {

/// All but the definitions that come from the registries.
constexpr std::string_view kFixedSchema = R"json({
"$schema": "http://json-schema.org/draft-07/schema#",
"title": "Jackpot study file, version 1",
"$comment": "Written by: jackpot list --schema",
"type": "object", "additionalProperties": false,
"allOf": [{"oneOf": [{"required": ["population"]}, {"required": ["populations"]}]},
          {"oneOf": [{"required": ["design"]}, {"required": ["designs"]}]}],
"properties": {
  "$schema": {"type": "string"},
  "version": {"enum": [1]},
  "title": {"type": "string"},
  "population": {"$ref": "#/definitions/population"},
  "populations": {"description": "Label: a population", "type": "object", "minProperties": 1, "maxProperties": 1000,
                  "propertyNames": {"minLength": 1}, "additionalProperties": {"$ref": "#/definitions/population"}},
  "parameters": {"description": "Name: a number that any formula may use", "type": "object",
                 "additionalProperties": {"sweep": {"type": "number"}}},
  "design": {"$ref": "#/definitions/design"},
  "designs": {"description": "Label: a design", "type": "object", "minProperties": 1, "maxProperties": 1000,
              "propertyNames": {"minLength": 1}, "additionalProperties": {"$ref": "#/definitions/design"}},
  "response": {"type": "object", "additionalProperties": false, "minProperties": 1, "not": {"required": ["indicator", "probability"]}, "properties": {
    "items": {"description": "Column: who gives it", "type": "object", "minProperties": 1, "additionalProperties": {
      "type": "object", "additionalProperties": false, "minProperties": 1, "maxProperties": 1, "properties": {
        "indicator": {"sweep": {"$ref": "#/definitions/formula"}}, "probability": {"sweep": {"$ref": "#/definitions/formula"}}}}},
    "indicator": {"description": "1 for the rows that respond, else 0", "sweep": {"$ref": "#/definitions/formula"}},
    "probability": {"description": "Of responding, drawn afresh in each replicate", "sweep": {"$ref": "#/definitions/formula"}}}},
  "calibration": {"$ref": "#/definitions/calibration"},
  "procedures": {"description": "Label: the steps that turn design weights into final ones",
                 "type": "object", "minProperties": 1, "maxProperties": 1000, "propertyNames": {"minLength": 1},
                 "additionalProperties": {"type": "array", "items": {"$ref": "#/definitions/step"}}},
  "statistics": {"description": "Label: a formula, such as total(y) / total(x)",
                 "type": "object", "maxProperties": 1000, "propertyNames": {"minLength": 1},
                 "additionalProperties": {"if": {"type": "object", "required": ["function"]},
                   "then": {"$ref": "#/definitions/function_statistic"}, "else": {"$ref": "#/definitions/statistic"}}},
  "unfit": {"description": "What to do where an estimator does not fit", "enum": ["refuse", "skip"]},
  "estimators": {"description": "Label: a variance estimator",
                 "type": "object", "maxProperties": 1000, "propertyNames": {"minLength": 1},
                 "additionalProperties": {"anyOf": [{"$ref": "#/definitions/estimator"},
                   {"$ref": "#/definitions/function_estimator"}, {"const": {"method": "own"}}]}},
  "design_measures": {"description": "How well the samples are balanced and spread",
                      "type": "array", "items": {"enum": ["imbalance", "spread"]}},
  "replicates": {"whole": 2, "default": 10000},
  "control_variates": {"description": "Remove noise from the results by what the population makes known", "type": "boolean", "default": false},
  "seed": {"whole": 0, "default": 1},
  "confidence": {"type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1, "default": 0.95},
  "interval": {"enum": ["normal", "t"]},
  "degrees_of_freedom": {"type": "number", "minimum": 1},
  "reference": {"description": "The label of the estimator that the others are compared with", "type": "string"},
  "split": {"type": "object", "additionalProperties": false, "required": ["estimator", "event"], "properties": {
    "estimator": {"type": "string"}, "event": {"$ref": "#/definitions/event"}}},
  "precision": {"description": "Run until a measure's Monte-Carlo SE is this small",
                "type": "object", "additionalProperties": false, "required": ["measure", "se", "max_replicates"], "properties": {
    "measure": {"$ref": "#/definitions/measure"}, "se": {"type": "number", "exclusiveMinimum": 0},
    "max_replicates": {"whole": 2}, "statistic": {"type": "string"}, "estimator": {"type": "string"},
    "procedure": {"type": "string"}, "domain": {"type": "string"}, "term": {"type": "string"}}},
  "report": {"$ref": "#/definitions/report"}},
"definitions": {
  "formula": {"type": ["string", "number"]},
  "formulas": {"type": "array", "minItems": 1, "items": {"$ref": "#/definitions/formula"}},
  "one_or_more_formulas": {"anyOf": [{"$ref": "#/definitions/formula"}, {"$ref": "#/definitions/formulas"}]},
  "calibration": {"type": "object", "additionalProperties": false, "required": ["variables"], "properties": {
    "variables": {"$ref": "#/definitions/formulas"},
    "model": {"$ref": "#/definitions/formulas"},
    "to": {"enum": ["population", "sample"]},
    "function": {"enum": ["linear", "raking", "logit", "truncated", "empirical-likelihood"]},
    "bounds": {"type": "array", "minItems": 2, "maxItems": 2,
               "items": [{"type": "number"}, {"anyOf": [{"type": ["number", "null"]}, {"enum": ["inf", "Inf"]}]}]},
    "center": {"type": "number"}}},
  "statistic": {"type": ["string", "object"], "additionalProperties": false,
                "anyOf": [{"required": ["formula"]}, {"required": ["model"]}], "properties": {
    "formula": {"type": "string"},
    "model": {"description": "A regression, written as in R: y ~ x * factor(a)", "type": "string"},
    "family": {"enum": ["gaussian", "binomial", "poisson"]},
    "interval": {"enum": ["symmetric", "logit", "log", "wilson", "korn-graubard", "woodruff"]},
    "by": {"description": "A category: one result for each domain", "type": "string"},
    "target": {"description": "The truth: a formula on the population, or a number; of a model, one for each term named",
               "type": ["string", "number", "object"], "additionalProperties": {"$ref": "#/definitions/formula"}}}},
  "function": {"description": "The name of a function in a --script", "type": "string"},
  "received": {"description": "The columns that the function receives", "type": ["array", "string"], "items": {"type": "string"}},
  "function_statistic": {"type": "object", "additionalProperties": false, "properties": {
    "function": {"$ref": "#/definitions/function"}, "columns": {"$ref": "#/definitions/received"},
    "interval": {"enum": ["symmetric", "logit", "log", "wilson", "korn-graubard"]},
    "by": {"type": "string"}, "target": {"$ref": "#/definitions/formula"}}},
  "function_estimator": {"type": "object", "additionalProperties": false, "required": ["function"], "properties": {
    "function": {"$ref": "#/definitions/function"}, "columns": {"$ref": "#/definitions/received"},
    "joint": {"enum": ["exact", "hajek", "asok-sukhatme", "two-stage"]},
    "final_weights": {"enum": ["adjusted", "fixed"]}, "replicates": {"whole": 2}}},
  "named_formulas": {"type": "object", "additionalProperties": {"type": "string"}},
  "population": {"type": "object", "additionalProperties": false,
                 "oneOf": [{"required": ["file"]}, {"required": ["generate"]}], "properties": {
    "file": {"type": "string", "minLength": 1},
    "generate": {"type": "object", "additionalProperties": false, "required": ["seed"],
                 "oneOf": [{"required": ["rows"]}, {"required": ["cluster_sizes"]}], "properties": {
      "seed": {"anyOf": [{"whole": 0}, {"$ref": "#/definitions/parameter"}]},
      "rows": {"$ref": "#/definitions/count"}, "clusters": {"$ref": "#/definitions/count"},
      "cluster_sizes": {"type": ["array", "string", "number"], "items": {"whole": 1}},
      "effects": {"$ref": "#/definitions/named_formulas"},
      "variables": {"$ref": "#/definitions/named_formulas"}}},
    "where": {"description": "Rows where this is 0 are left out", "type": "string"},
    "columns": {"$ref": "#/definitions/named_formulas"},
    "missing": {"enum": ["error", "drop"]},
    "redraw": {"description": "Make the random draws afresh in each replicate: all, or those of these columns",
               "type": ["boolean", "array"], "minItems": 1, "items": {"type": "string"}},
    "duplicate": {"type": "object", "additionalProperties": false, "dependencies": {"clusters": ["cluster"]},
                  "properties": {"cluster": {"type": "string"}, "clusters": {"$ref": "#/definitions/count"},
                                 "units": {"$ref": "#/definitions/count"}}},
    "delimiter": {"enum": [",", ";", "\t", "|", " "]},
    "decimal": {"enum": [".", ","]}, "encoding": {"type": "string"},
    "skip": {"whole": 0}, "skip_last": {"whole": 0},
    "na": {"type": "array", "items": {"type": "string"}},
    "labels": {"type": "array", "items": {"type": "string"}},
    "table": {"description": "The sheet of a workbook, or the data frame of an R workspace", "type": "string"}}},
  "design": {"type": "object", "additionalProperties": false, "required": ["stages"], "properties": {
    "strata": {"description": "The column of strata", "sweep": {"type": "string"}},
    "second_phase": {"$ref": "#/definitions/second_phase"},
    "stages": {"type": "array", "minItems": 1, "maxItems": 16, "items": {"$ref": "#/definitions/stage"}}}},
  "parameter": {"description": "The name of a parameter", "type": "string", "pattern": "^[^0-9. ][^. ]*$"},
  "count": {"anyOf": [{"whole": 1}, {"$ref": "#/definitions/parameter"}]},
  "stage": {"type": "object", "additionalProperties": false,
            "allOf": [{"oneOf": [{"required": ["method"]}, {"required": ["function"]}]}],
            "oneOf": [{"required": ["n"]}, {"required": ["fraction"]}], "properties": {
    "method": {"sweep": {"$ref": "#/definitions/sampler"}},
    "function": {"sweep": {"$ref": "#/definitions/function"}}, "columns": {"$ref": "#/definitions/received"},
    "fixed_size": {"description": "Whether the function always draws n units", "type": "boolean"},
    "n": {"description": "Units drawn in each stratum or parent cluster", "sweep": {"$ref": "#/definitions/sample_size"}},
    "fraction": {"sweep": {"anyOf": [{"type": "number", "exclusiveMinimum": 0, "maximum": 1}, {"$ref": "#/definitions/parameter"}]}},
    "cluster": {"description": "The column of clusters; without it the stage draws rows", "sweep": {"type": "string"}},
    "size": {"description": "The size measure; count() is a cluster's rows", "sweep": {"$ref": "#/definitions/formula"}},
    "strata": {"description": "The column of strata within each parent cluster", "sweep": {"type": "string"}},
    "order": {"description": "Formulas to sort the units by, or \"random\"", "$ref": "#/definitions/one_or_more_formulas"},
    "balance": {"description": "Formulas and categories to balance on", "$ref": "#/definitions/one_or_more_formulas"},
    "coordinates": {"description": "Formulas that place the units in space", "$ref": "#/definitions/one_or_more_formulas"},
    "mutual": {"description": "For local-pivotal: only mutual nearest neighbours meet", "sweep": {"type": "boolean"}},
    "cap": {"sweep": {"type": "boolean"}},
    "if_fewer": {"sweep": {"enum": ["refuse", "take-all"]}}}},
  "second_phase": {"description": "Draws from the first phase's sample", "type": "object", "additionalProperties": false,
                   "required": ["method"], "oneOf": [{"required": ["n"]}, {"required": ["fraction"]}], "properties": {
    "method": {"sweep": {"$ref": "#/definitions/sampler"}},
    "strata": {"sweep": {"type": "string"}},
    "n": {"sweep": {"$ref": "#/definitions/sample_size"}},
    "fraction": {"sweep": {"type": "number", "exclusiveMinimum": 0, "maximum": 1}},
    "cluster": {"sweep": {"type": "string"}},
    "size": {"sweep": {"$ref": "#/definitions/formula"}},
    "order": {"$ref": "#/definitions/one_or_more_formulas"},
    "cap": {"enum": [true]},
    "if_fewer": {"sweep": {"enum": ["take-all", "refuse"]}}}},
  "sample_size": {"anyOf": [
    {"$ref": "#/definitions/count"},
    {"type": "object", "additionalProperties": false, "required": ["total", "allocation"], "properties": {
      "total": {"sweep": {"$ref": "#/definitions/count"}}, "allocation": {"sweep": {"enum": ["equal", "proportional", "neyman"]}},
      "variable": {"sweep": {"$ref": "#/definitions/formula"}}, "minimum": {"sweep": {"whole": 0}}}},
    {"description": "Stratum: its sample size", "type": "object", "minProperties": 1,
     "additionalProperties": {"sweep": {"whole": 0}}}]},
  "measures": {"type": "array", "uniqueItems": true, "items": {"$ref": "#/definitions/measure"}},
  "report": {"type": "object", "additionalProperties": false, "properties": {
    "measures": {"$ref": "#/definitions/measures"},
    "rows": {"type": "array", "uniqueItems": true, "items": {"type": "string"}},
    "columns": {"type": "array", "uniqueItems": true, "minItems": 1, "items": {"type": "string"}},
    "digits": {"anyOf": [{"whole": 0, "maximum": 12},
                         {"type": "object", "propertyNames": {"$ref": "#/definitions/measure"},
                          "additionalProperties": {"whole": 0, "maximum": 12}}]},
    "mcse": {"type": "boolean"},
    "plots": {"$ref": "#/definitions/measures"},
    "x": {"type": "string"},
    "labels": {"type": "object", "additionalProperties": {"type": "string"}}}}}
})json";

/// Spells out the two shorthands above: "whole" (the least value; 1e6 counts as whole) and "sweep"
/// (one value, or a list of them).
void expand_shorthand(Json& schema) {
  if (!schema.is_structured()) return;
  for (Json& part : schema) expand_shorthand(part);
  if (schema.contains("whole")) {
    schema.update({{"type", "number"}, {"multipleOf", 1.0}, {"minimum", schema["whole"]}});
    schema.erase("whole");
  } else if (schema.contains("sweep")) {
    const Json one = schema["sweep"];
    schema["anyOf"] = {one,
                       {{"type", "array"}, {"minItems", 1}, {"uniqueItems", true}, {"items", one}}};
    schema.erase("sweep");
  }
}

/// The choices of a description such as "ht (default) or syg"; none if it says anything more.
std::vector<std::string> listed_choices(const std::string& description) {
  std::vector<std::string> choices;
  bool expects_choice = true;
  std::istringstream words(description);
  for (std::string word; words >> word;) {
    const bool comma = word.ends_with(',');
    if (comma) word.pop_back();
    if (word != "or" && word != "(default)") {
      if (!expects_choice ||
          word.find_first_not_of("abcdefghijklmnopqrstuvwxyz-") != std::string::npos)
        return {};
      choices.push_back(word);
    }
    expects_choice = comma || word == "or";
  }
  return choices;
}

void describe_type(const ValueType& type, Json& schema) {
  using Kind = ValueType::Kind;
  if (type.kind == Kind::kFlag) schema["type"] = "boolean";
  if (type.kind == Kind::kCategory) schema["type"] = "string";
  if (type.kind == Kind::kWord) schema["enum"] = type.words;
  if (type.kind != Kind::kWhole && type.kind != Kind::kNumber) return;
  Json number = {{"type", type.kind == Kind::kWhole ? "integer" : "number"}};
  number[type.excluded == type.least ? "exclusiveMinimum" : "minimum"] = type.least;
  if (!std::isinf(type.most))
    number[type.excluded == type.most ? "exclusiveMaximum" : "maximum"] = type.most;
  schema.update(type.words.empty() ? number : Json{{"anyOf", {number, {{"enum", type.words}}}}});
}

template <class Option>
Json option_schema(const Option& option) {
  Json schema = {{"description", option.values}};
  if constexpr (requires { option.type; }) {
    describe_type(option.type, schema);
    if (option.type.kind != ValueType::Kind::kAny) return schema;
  }
  if (option.values.starts_with("true ") || option.values.starts_with("false ")) {
    schema["type"] = "boolean";
  } else if (const auto choices = listed_choices(option.values); choices.size() > 1) {
    schema["enum"] = choices;
  }
  return schema;
}

/// An object that names one of the methods, with its options and those in `common`.
template <class Method>
Json method_schema(const std::vector<Method>& methods,
                   const std::vector<typename Method::Option>& common) {
  Json schema = {{"type", "object"}, {"required", Json::array({"method"})}};
  for (const Method& method : methods) {
    schema["properties"]["method"]["enum"].push_back(method.name);
    Json rule;
    rule["if"]["properties"]["method"]["const"] = method.name;
    rule["then"]["additionalProperties"] = false;
    rule["then"]["properties"]["method"]["description"] = method.summary;
    for (const auto& option : common) rule["then"]["properties"][option.name] = true;
    for (const auto& option : method.options)
      rule["then"]["properties"][option.name] = option_schema(option);
    schema["allOf"].push_back(rule);
  }
  for (const auto& option : common) schema["properties"][option.name] = option_schema(option);
  return schema;
}

}  // namespace

Json study_schema() {
  Json schema = Json::parse(kFixedSchema);
  expand_shorthand(schema);
  Json& definitions = schema["definitions"];
  for (const SamplerMethod& method : sampler_methods())
    definitions["sampler"]["enum"].push_back(method.name);
  definitions["estimator"] = method_schema(estimator_methods(), common_estimator_options());
  definitions["step"] = method_schema(step_methods(), {});
  definitions["event"]["enum"] = kEventNames;
  definitions["measure"]["anyOf"][1] = {{"type", "string"},
                                        {"pattern", "^(imbalance|spread)[(].+[)]$"}};
  Json& measures = definitions["measure"]["anyOf"][0]["enum"];
  for (const MeasureDescription& measure : measure_descriptions()) measures.push_back(measure.name);
  for (const std::string_view cause : kFailureNames)
    measures.push_back(fmt::format("failures-{}", cause));
  return schema;
}

}  // namespace jackpot
