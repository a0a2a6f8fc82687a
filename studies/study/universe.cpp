#include "studies/study/universe.hpp"

#include <algorithm>

#include "studies/scripts/procedure.hpp"
#include "studies/study/mentions.hpp"
#include "studies/study/study_type.hpp"

namespace jackpot {

Universe::Universe(const Settings& study, const Settings& settings,
                   const std::vector<std::filesystem::path>& folders,
                   const std::vector<std::string>& in_use, const PopulationContext& context,
                   Warnings& warnings)
    : population(settings, folders, in_use, context), is_from_function(settings.has("function")) {
  for (const std::string& warning : population.warnings()) warnings.add(warning);
  for (const std::string& label : function_entries(study))
    study["procedures"][label].allow(procedure_type().keys());
  prepare_statistics(study, warnings);
  prepare_procedures(study, warnings);
  for (const std::string& label : study["statistics"].keys()) {
    const Settings entry = study["statistics"][label];
    // Everything may change in a function's population, so that is warned of only once it happens.
    if (!entry.has("by") || is_from_function ||
        !population.changes(names_read(find_mentions(ValueType::category(), entry["by"]))))
      continue;
    warnings.add(entry["by"].place() +
                 ": the domains change with the population. Results are for those of the first "
                 "replicate, and a replicate that lacks one counts as a failure there");
  }
  if (procedures_.size() * statistics_->outputs.size() > StatisticList::kMostOutputs) {
    study["procedures"].fail("with all statistics and domains, they pass the limit of {} results",
                             StatisticList::kMostOutputs);
  }
}

void Universe::prepare_statistics(const Settings& study, Warnings& warnings) {
  statistics_.emplace(study["statistics"], population, kMostBytes, warnings);
}

void Universe::prepare_procedures(const Settings& study, Warnings& warnings) {
  procedures_ = read_procedures(study, population, warnings);
  for (const std::string& label : function_entries(study)) {
    procedure_columns_[label] =
        std::make_shared<const ProcedureColumns>(study["procedures"][label], population);
  }
}

bool Universe::has_one_output_each() const {
  return statistics_->domains.empty() && statistics_->terms.empty();
}

Outline Universe::labels() const {
  Outline outline;
  for (const Procedure& procedure : procedures_) {
    std::ranges::copy(statistics_->labels, std::back_inserter(outline.statistics));
    std::ranges::copy(statistics_->domains, std::back_inserter(outline.domains));
    std::ranges::copy(statistics_->terms, std::back_inserter(outline.terms));
    std::ranges::copy(statistics_->truths, std::back_inserter(outline.layout.truths));
    if (!procedure.label.empty())
      outline.procedures.resize(outline.statistics.size(), procedure.label);
  }
  outline.layout.procedures = procedures_.size();
  return outline;
}

std::size_t Universe::bytes() const {
  // Beside the variables, each statistic (not each domain) and each step holds about one column.
  std::size_t columns = statistics_->variables().size();
  columns += std::ranges::count(statistics_->outputs, 0U, &Statistic::domain);
  for (const Procedure& procedure : procedures_) columns += procedure.steps.size();
  return population.bytes() + sizeof(double) * population.rows() * columns;
}

}  // namespace jackpot
