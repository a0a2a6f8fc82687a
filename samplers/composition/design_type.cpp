#include "samplers/composition/design_type.hpp"

#include "core/base/options/registry.hpp"
#include "core/population/population_type.hpp"
#include "samplers/registry.hpp"

namespace jackpot {
namespace {

ValueType one_or_more(const ValueType& item) {
  return ValueType::either({item, ValueType::list(item, 1)});
}

constexpr const char* kOneWayToSize =
    R"({"oneOf": [{"required": ["n"]}, {"required": ["fraction"]}, {"required": ["probability"]}]})";

/// The keys that a stage and a second phase share. The first word of `if_fewer` is its default.
std::vector<Option> selection_options(std::vector<std::string> if_fewer) {
  using T = ValueType;
  const T by_stratum = T::labelled(T::whole(0).swept()).with_rules(R"({"minProperties": 1})");
  return {{"method", "the sampler",
           T::word(names_of(sampler_methods())).without_default().named("sampler").swept()},
          {"n",
           "the units drawn in each stratum or cluster; or a total to allocate, or stratum: n; or "
           "at a later stage, a formula of the cluster",
           T::either({T::whole(1), T::formula().with_rules(R"({"type": "string"})"),
                      allocation_type(), by_stratum})
               .named("sample_size")
               .swept()},
          {"fraction", "in place of n, the share of the units",
           or_parameter(T::number(0, 1).but_not(0)).swept()},
          {"probability", "for poisson, in place of n and size: a formula of pi itself",
           T::formula().swept()},
          {"cluster", "the column of clusters; without it, rows are drawn", T::category().swept()},
          {"size", "the size measure; count() is a cluster's rows", T::formula().swept()},
          {"cap", "whether a unit whose pi would pass 1 is certain", T::flag().swept()},
          {"if_fewer", "what to do where there are fewer than n units",
           T::word(std::move(if_fewer)).swept()},
          {"strata", "the column of strata within what is drawn from", T::category().swept()},
          {"order", "formulas to sort the units by, or \"random\"",
           T::either({T::word({"random"}), one_or_more(T::formula())})}};
}

}  // namespace

const ValueType& allocation_type() {
  using T = ValueType;
  static const T type = T::object(
      {{"total", "", or_parameter(T::whole(1)).swept(), kRequired},
       {"allocation", "", T::word({"equal", "proportional", "neyman"}).swept(), kRequired},
       {"variable", "for neyman", T::formula().swept()},
       {"minimum", "the least in each stratum (default 1)", T::whole(0).swept()}});
  return type;
}

ValueType stage_type() {
  using T = ValueType;
  std::vector<Option> options = selection_options({"refuse", "take-all"});
  options.insert(
      options.end(),
      {{"balance", "formulas and categories to balance on", one_or_more(T::formula())},
       {"coordinates", "formulas that place the units in space", one_or_more(T::formula())},
       {"mutual", "for local-pivotal, whether only mutual nearest neighbours meet",
        T::flag().swept()},
       {"function", "in place of method, the name of a function in a --script", T::text().swept()},
       {"columns", "those that the function receives",
        T::either({T::category(), T::list(T::category())})},
       {"data", "in Python, whether the function receives a dict of arrays or a pandas frame",
        T::word({"arrays", "frame"})},
       {"fixed_size", "whether the function always draws n units (default true)",
        T::flag().swept()}});
  return T::object(options).one_of("method", "function").with_rules(kOneWayToSize).named("stage");
}

ValueType second_phase_type() {
  std::vector<Option> options = selection_options({"take-all", "refuse"});
  options.front().is_required = true;
  return ValueType::object(options)
      .with_rules(kOneWayToSize)
      .with_rules(R"({"properties": {"cap": {"not": {"const": false}}}})");
}

ValueType design_type() {
  using T = ValueType;
  return T::object({{"strata", "the column of strata", T::category().swept()},
                    {"stages", "", T::list(stage_type(), 1, kMostStages)},
                    {"second_phase", "draws from the first phase's sample",
                     second_phase_type().named("second_phase").swept()},
                    {"function", "in place of stages: it gets the frame, and returns the sample",
                     T::text().swept()},
                    {"columns", "those that the function receives",
                     T::either({T::category(), T::list(T::category())})},
                    {"data",
                     "in Python, whether the function receives a dict of arrays or a pandas frame",
                     T::word({"arrays", "frame"})},
                    {"fixed", "whether every replicate has the first one's sample", T::flag()}})
      .one_of("stages", "function")
      .named("design");
}

}  // namespace jackpot
