#include "studies/study/schema.hpp"

#include <nlohmann/json.hpp>

#include "studies/study/study_type.hpp"

namespace jackpot {
namespace {

class SchemaWriter {
 public:
  Json of(const ValueType& type) {
    Json one = Json::object();
    if (type.definition.empty()) {
      one = with_rules(type);
    } else {
      one["$ref"] = "#/definitions/" + type.definition;
      const Json defined = with_rules(type);
      definitions[type.definition] = defined;
    }
    if (!type.sweeps) return one;
    Json several = Json::parse(R"({"type": "array", "minItems": 1, "uniqueItems": true})");
    several["items"] = one;
    Json schema;
    schema["anyOf"] = Json::array({one, several});
    return schema;
  }

  Json definitions = Json::object();

 private:
  using Kind = ValueType::Kind;

  Json with_rules(const ValueType& type) {
    Json schema = Json::object();
    if (type.kind == Kind::kFlag) schema["type"] = "boolean";
    if (type.kind == Kind::kText) schema["type"] = "string";
    if (type.kind == Kind::kFormula) schema["type"] = Json::array({"string", "number"});
    if (type.kind == Kind::kWord) schema["enum"] = type.words;
    if (type.kind == Kind::kWhole || type.kind == Kind::kNumber) schema = of_number(type);
    if (type.kind == Kind::kObject) schema = of_object(type);
    if (type.kind == Kind::kMethod) schema = of_method(type);
    if (type.kind == Kind::kLabelled) {
      schema["type"] = "object";
      schema["additionalProperties"] = of(type.parts[0]);
    } else if (type.kind == Kind::kList) {
      schema["type"] = "array";
      schema["items"] = of(type.parts[0]);
      if (type.least > 0) schema["minItems"] = static_cast<int>(type.least);
      if (!std::isinf(type.most)) schema["maxItems"] = static_cast<int>(type.most);
    } else if (type.kind == Kind::kEither) {
      for (const ValueType& alternative : type.parts) schema["anyOf"].push_back(of(alternative));
    }
    for (const std::string& text : type.rules) {
      const Json rules = Json::parse(text);
      schema.contains(rules.begin().key()) ? schema["allOf"].push_back(rules)
                                           : schema.update(rules);
    }
    return schema;
  }

  static Json of_number(const ValueType& type) {
    Json schema;
    schema["type"] = "number";
    // Some validators take 1e6 for no integer.
    if (type.kind == Kind::kWhole) schema["multipleOf"] = 1.0;
    if (!std::isinf(type.least))
      schema[type.excluded == type.least ? "exclusiveMinimum" : "minimum"] = type.least;
    if (!std::isinf(type.most))
      schema[type.excluded == type.most ? "exclusiveMaximum" : "maximum"] = type.most;
    if (type.words.empty()) return schema;
    Json with_words;
    with_words["anyOf"][0] = schema;
    with_words["anyOf"][1]["enum"] = type.words;
    return with_words;
  }

  Json of_object(const ValueType& type) {
    Json schema = Json::parse(R"({"type": "object", "additionalProperties": false})");
    for (const Option& member : type.members) {
      Json own = of(member.type);
      if (!member.values.empty()) own["description"] = member.values;
      schema["properties"][member.name] = own;
      if (member.is_required) schema["required"].push_back(member.name);
    }
    return schema;
  }

  /// With "if" and "then", an editor completes and checks the options of the method that is named.
  Json of_method(const ValueType& type) {
    Json schema = of_object(type.parts[0]);
    schema.erase("additionalProperties");
    schema["required"].push_back("method");
    schema["properties"]["method"]["enum"] = type.keys();
    for (const Option& method : type.members) {
      Json rule;
      rule["if"]["properties"]["method"]["const"] = method.name;
      rule["then"] = of_object(method.type);
      for (const Option& common : type.parts[0].members)
        rule["then"]["properties"].emplace(common.name, true);
      rule["then"]["properties"]["method"]["description"] = method.values;
      schema["allOf"].push_back(rule);
    }
    return schema;
  }
};

}  // namespace

Json study_schema() {
  Json schema = Json::parse(R"({"$schema": "http://json-schema.org/draft-07/schema#",
      "title": "Jackpot study file, version 1", "$comment": "Written by: jackpot list --schema"})");
  SchemaWriter writer;
  schema.update(writer.of(study_type()));
  schema["definitions"] = writer.definitions;
  return schema;
}

}  // namespace jackpot
