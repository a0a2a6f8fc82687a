#include "studies/run/failure_causes.hpp"

#include "studies/engine/simulator.hpp"
#include "studies/scripts/replay.hpp"

namespace jackpot {

FailureCauses::Kind FailureCauses::kind(std::size_t index, std::size_t output,
                                        const std::string& estimator, std::size_t cause) const {
  const std::size_t i = outline_.output_of(index, output);
  const bool by_domain = static_cast<Failure>(cause + 1) == Failure::kUndefined &&
                         !outline_.domains.empty() && !outline_.domains[i].empty();
  const bool by_procedure =
      static_cast<Failure>(cause + 1) != Failure::kUndefined && !outline_.procedures.empty();
  return {estimator, by_procedure ? outline_.procedures[i] : "", by_domain, cause};
}

std::string FailureCauses::place(std::size_t index, std::size_t output) const {
  return outline_.describe(index) + ", " +
         outline_.describe_output(outline_.output_of(index, output));
}

bool FailureCauses::has_unexplained(std::size_t index, const Tally& tally) const {
  const std::vector<PointTally>& points = tally.subsets.front().points;
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t c = 0; c < kFailureNames.size(); ++c) {
      if (points[i].failures.causes[c].count > 0 && !known_.contains(kind(index, i, "", c)))
        return true;
    }
  }
  return false;
}

void FailureCauses::explain_estimates(std::size_t index, const Scenario& scenario,
                                      const Tally& tally) {
  const std::vector<PointTally>& points = tally.subsets.front().points;
  Simulator simulator;
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t c = 0; c < kFailureNames.size(); ++c) {
      const FailureTally::Cause& cause = points[i].failures.causes[c];
      if (cause.count == 0 || !known_.insert(kind(index, i, "", c)).second) continue;
      const Replay calls;
      std::string words = simulator.explain_failure(scenario, cause.first[0] - 1, i);
      if (words.empty() && !calls.failures().empty()) words = calls.failures().front().describe();
      warnings_.push_back(fmt::format("{}: replicate {} has no estimate ({}){}{}", place(index, i),
                                      cause.first[0], kFailureNames[c], words.empty() ? "" : ": ",
                                      words));
    }
  }
}

void FailureCauses::list_estimators(std::size_t index, const Tally& tally) {
  const std::vector<VarianceTally>& variances = tally.subsets.front().variances;
  for (std::size_t cell = 0; cell < variances.size(); ++cell) {
    const std::size_t i = cell / outline_.estimators.size();
    const std::string& estimator = outline_.estimators[cell % outline_.estimators.size()];
    for (std::size_t c = 0; c < kFailureNames.size(); ++c) {
      const FailureTally::Cause& cause = variances[cell].failures.causes[c];
      if (cause.count == 0 || !known_.insert(kind(index, i, estimator, c)).second) continue;
      warnings_.push_back(fmt::format(
          "{}: {} failed ({}) in {} of {} trial replicates, first in number {}", place(index, i),
          estimator, kFailureNames[c], cause.count, tally.replicates(), cause.first[0]));
    }
  }
}

}  // namespace jackpot
