#include "core/steps/procedure.hpp"

#include <map>
#include <nlohmann/json.hpp>

#include "core/base/options/registry.hpp"
#include "core/steps/registry.hpp"

namespace jackpot {
namespace {

std::shared_ptr<const Step> prepare_step(const StepContext& context) {
  const Settings& options = context.options;
  if (!options.is_object())
    options.fail("a step is an object with \"method\": {}", join(names_of(step_methods())));
  const StepMethod& method = choose_method(step_methods(), options["method"]);
  check_options(options, method.options, {"method"});
  return method.make(context);
}

}  // namespace

const StepMethod& shorthand_step() { return *find_method(step_methods(), "calibration"); }

std::vector<Procedure> read_procedures(const Settings& study, const Population& population,
                                       Warnings& warnings) {
  constexpr std::size_t kMostProcedures = 1000;
  if (!study.has("procedures")) {
    if (!study.has("calibration")) return {Procedure{}};
    check_options(study["calibration"], shorthand_step().options);
    return {{"", {shorthand_step().make({study["calibration"], study, population, warnings})}}};
  }
  const Settings labelled = study["procedures"];
  if (study.has("calibration")) {
    study["calibration"].fail(
        "cannot stand beside \"procedures\"; make it a step of one, with \"method\": "
        "\"calibration\"");
  }
  if (labelled.keys().empty() || labelled.keys().size() > kMostProcedures)
    labelled.fail("needs 1 to {} labelled lists of steps, such as {{\"ht\": []}}", kMostProcedures);

  std::vector<Procedure> procedures;
  std::map<std::string, std::shared_ptr<const Step>> prepared;
  for (const std::string& label : labelled.keys()) {
    if (label.empty()) labelled.fail("a label cannot be empty");
    Procedure& procedure = procedures.emplace_back(Procedure{label, {}});
    bool is_adjusted = false;
    for (const Settings& options : labelled[label].items()) {
      std::shared_ptr<const Step>& step = prepared[options.json().dump()];
      if (!step) step = prepare_step({options, study, population, warnings});
      procedure.steps.push_back(step);
      if (is_adjusted && step->needs_unadjusted_weights()) {
        warnings.add(options.place() +
                     ": an earlier step has already made up for the nonrespondents, so this one "
                     "adjusts for them twice, and the weights come out too large. Put it first");
      }
      is_adjusted = is_adjusted || step->makes_up_for_nonresponse();
    }
  }
  return procedures;
}

}  // namespace jackpot
