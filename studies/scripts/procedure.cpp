#include "studies/scripts/procedure.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/steps/procedure.hpp"

namespace jackpot {

FunctionProcedure::FunctionProcedure(const Settings& study, const std::string& label,
                                     std::shared_ptr<const ProcedureColumns> columns,
                                     const StatisticList& statistics,
                                     std::span<const Plan* const> plans,
                                     std::vector<std::string> sample_labels)
    : input(std::move(columns), plans, std::move(sample_labels)),
      output(study["procedures"][label], label, statistics),
      first_procedure(std::ranges::find(plans[0]->procedures, label, &Procedure::function_entry) -
                      plans[0]->procedures.begin()),
      has_steps(!study["procedures"][label].json().value("steps", Json()).empty()) {
  const std::vector<std::string> all = estimator_labels(study);
  for (const std::string& own : output.estimators())
    estimators.push_back(std::ranges::find(all, own) - all.begin());
}

std::vector<Option> function_procedure_options(const ValueType& step) {
  using T = ValueType;
  const T labels = T::either({T::text(), T::list(T::text(), 1)});
  std::vector<Option> options = function_options(T::Reads::kAnswers);
  std::ranges::find(options, "columns", &Option::name)->values = "what the survey observes";
  options.insert(
      options.end(),
      {{"auxiliary", "what is known for every row",
        T::either({T::category(), T::list(T::category())})},
       {"steps", "built-in steps that give .weight", T::list(step)},
       {"statistics", "those that it estimates (default all)", labels},
       {"procedures", "the labels of the rivals that one call returns", labels},
       {"estimators", "the labels of the variances that it returns (default own)", labels}});
  return options;
}

std::vector<std::string> function_entries(const Settings& study) {
  if (!study.has("procedures")) return {};
  std::vector<std::string> labels = study["procedures"].keys();
  std::erase_if(labels, [&](const auto& own) { return !study["procedures"][own].has("function"); });
  return labels;
}

std::vector<std::string> estimator_labels(const Settings& study) {
  std::vector<std::string> labels = study["estimators"].keys();
  for (const std::string& entry : function_entries(study)) {
    for (const std::string& own :
         listed_labels(study["procedures"][entry], "estimators", {"own"})) {
      if (std::ranges::count(labels, own) == 0) labels.push_back(own);
    }
  }
  return labels;
}

}  // namespace jackpot
