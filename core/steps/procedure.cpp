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

/// `context.options` is the list. `prepared` lets procedures share the steps that they both have.
std::vector<std::shared_ptr<const Step>> read_steps(
    const StepContext& context, std::map<std::string, std::shared_ptr<const Step>>& prepared) {
  std::vector<std::shared_ptr<const Step>> steps;
  bool is_adjusted = false;
  for (const Settings& options : context.options.items()) {
    std::shared_ptr<const Step>& step = prepared[options.json().dump()];
    if (!step) step = prepare_step({options, context.study, context.population, context.warnings});
    steps.push_back(step);
    if (is_adjusted && step->needs_unadjusted_weights()) {
      context.warnings.add(
          options.place() +
          ": an earlier step has already made up for the nonrespondents, so this one "
          "adjusts for them twice, and the weights come out too large. Put it first");
    }
    is_adjusted = is_adjusted || step->makes_up_for_nonresponse();
  }
  return steps;
}

}  // namespace

std::vector<std::string> listed_labels(const Settings& entry, const std::string& key,
                                       std::vector<std::string> otherwise) {
  constexpr std::size_t kMostListed = 1000;
  if (!entry.has(key)) return otherwise;
  const Settings list = entry[key];
  std::vector<std::string> labels = list.is_text() ? std::vector{list.text()} : list.texts();
  if (labels.empty() || labels.size() > kMostListed) list.fail("needs 1 to {} labels", kMostListed);
  for (const std::string& label : labels) {
    if (label.empty()) list.fail("a label cannot be empty");
    if (std::ranges::count(labels, label) > 1) list.fail("\"{}\" is in the list twice", label);
  }
  return labels;
}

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
    const Settings entry = labelled[label];
    if (!entry.is_object()) {
      procedures.push_back({label, read_steps({entry, study, population, warnings}, prepared)});
      continue;
    }
    if (!entry.has("function"))
      entry.fail("a procedure is a list of steps, or an object with \"function\"");
    Procedure own{"", {}, label};
    if (entry.has("steps"))
      own.steps = read_steps({entry["steps"], study, population, warnings}, prepared);
    if (std::ranges::any_of(own.steps,
                            [](const auto& one) { return !one->imputes().item.empty(); }))
      entry["steps"].fail("a function takes only weights from its steps, so none can impute");
    for (const std::string& rival : listed_labels(entry, "procedures", {label}))
      procedures.emplace_back(own).label = rival;
  }
  for (const Procedure& procedure : procedures) {
    if (std::ranges::count(procedures, procedure.label, &Procedure::label) > 1)
      labelled.fail("two procedures have the label \"{}\"", procedure.label);
  }
  return procedures;
}

}  // namespace jackpot
