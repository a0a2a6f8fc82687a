#include "core/population/population_type.hpp"

namespace jackpot {
namespace {

ValueType declare_population() {
  using T = ValueType;
  const T formula = T::formula(T::Reads::kTruth);
  const T quoted = formula.with_rules(R"({"type": "string"})");
  const T count = or_parameter(T::whole(1));
  const T generate =
      T::object({{"rows", "", count},
                 {"clusters", "", count},
                 {"cluster_sizes", "", T::either({formula, T::list(T::whole(1))})},
                 {"effects", "column: a formula, drawn once for each cluster", T::labelled(quoted)},
                 {"variables", "column: a formula, drawn for each row", T::labelled(quoted)},
                 {"seed", "", or_parameter(T::whole(0)), kRequired}});
  const T duplicate = T::object({{"cluster", "", T::category(T::Reads::kTruth)},
                                 {"clusters", "", count},
                                 {"units", "", count}});
  return T::object(
             {{"file", "", T::text().with_rules(R"({"minLength": 1})")},
              {"generate", "", generate.one_of("rows", "cluster_sizes")},
              {"function", "in a --script: it gets the parameters, and returns the rows",
               T::text()},
              {"where", "rows where this is 0 are left out", quoted},
              {"columns", "new column: its formula", T::labelled(quoted)},
              {"duplicate", "",
               duplicate.with_rules(R"({"dependencies": {"clusters": ["cluster"]}})")},
              {"missing", "", T::word({"error", "drop"})},
              {"redraw",
               "makes the random draws afresh in each replicate: all, or those of these columns",
               T::either({T::flag(), T::list(T::text(), 1)})},
              {"delimiter", "", T::word({",", ";", "\t", "|", " "})},
              {"decimal", "", T::word({".", ","})},
              {"encoding", "", T::text()},
              {"skip", "", T::whole(0)},
              {"skip_last", "", T::whole(0)},
              {"na", "", T::list(T::text())},
              {"labels", "", T::list(T::text())},
              {"table", "the sheet of a workbook, or the data frame of an R workspace", T::text()}})
      .with_rules(
          R"({"oneOf": [{"required": ["file"]}, {"required": ["generate"]}, {"required": ["function"]}]})")
      .named("population");
}

}  // namespace

const ValueType& population_type() {
  static const ValueType type = declare_population();
  return type;
}

ValueType or_parameter(const ValueType& number) {
  const ValueType name = ValueType::category(ValueType::Reads::kParameter);
  return ValueType::either(
      {number, name.with_rules(R"({"pattern": "^[^0-9. ][^. ]*$"})").named("parameter")});
}

}  // namespace jackpot
