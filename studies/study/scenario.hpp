#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "core/estimators/estimator.hpp"
#include "core/measures/design/design_measures.hpp"
#include "samplers/composition/enumeration.hpp"

namespace jackpot {

class Controls;
struct FunctionProcedure;
struct ScenarioRecipe;
class Universe;

/// How estimates and variances become intervals.
struct IntervalRule {
  double confidence = 0.95;
  bool use_t = false;
  /// For t intervals; by default the sample's PSUs less its strata, and at least 1.
  std::optional<double> degrees_of_freedom;

  double critical_value(double psus_less_strata) const;
};

/// One point of a study's sweep, ready to run. Threads share it.
struct Scenario {
  Plan plan;
  /// In the study's order. Null for an estimator that is skipped in this scenario, or that only
  /// procedures' functions return.
  std::vector<std::unique_ptr<Estimator>> estimators;
  IntervalRule intervals;
  /// The critical value, unless it changes from sample to sample.
  std::optional<double> critical;
  /// Replicates in a block: a multiple of plan.lanes.
  std::uint64_t block = 0;
  /// All the samples of the design, if the study is exact.
  std::optional<Enumeration> enumeration;
  /// The memory that its tables hold.
  std::size_t bytes = 0;
  /// Each statistic's true value. An estimate that differs from it only by rounding counts as equal
  /// to it.
  std::vector<double> truths = {};
  /// Whether each domain has degrees of freedom of its own.
  bool critical_by_domain = false;
  /// By estimator: see FittedEstimator::skipped. It may be empty.
  std::vector<std::vector<std::uint8_t>> skipped = {};
  /// The population that the plan was prepared on, with its statistics.
  std::shared_ptr<const Universe> universe = {};
  /// As MeasureLayout::own_replicates.
  std::vector<std::uint64_t> own_replicates = {};
  /// Null without control variates.
  std::shared_ptr<const Controls> controls = {};
  /// If each replicate is drawn alone, as where it has its own population or a function draws its
  /// sample: how to prepare the scenario for it. All else here is the first replicate's.
  std::shared_ptr<const ScenarioRecipe> redraw = {};
  /// Tables of D that the estimators share.
  std::map<std::string, std::shared_ptr<const PairTables>> pair_tables = {};
  DesignMeasures design_measures = {};
  /// The study's `samples`, in order.
  std::vector<Plan> further_samples = {};
  std::vector<std::shared_ptr<const FunctionProcedure>> functions = {};
  /// As MeasureLayout::absent, and by statistic as MeasureLayout::nulls.
  std::vector<std::uint8_t> absent = {};
  std::vector<double> nulls = {};
  /// Whether each replicate has its own population, and so its own truths.
  bool truth_varies = false;
  /// See Blocking::is_graded.
  bool has_graded_blocks = false;
  /// Whether this replicate's population has other domains or terms than the first one's.
  bool has_other_outputs = false;

  /// A list by output, from one by statistic.
  std::vector<double> for_each_procedure(const std::vector<double>& by_statistic) const {
    std::vector<double> all;
    for (std::size_t p = 0; p < plan.procedure_count(); ++p)
      all.insert(all.end(), by_statistic.begin(), by_statistic.end());
    return all;
  }
};

}  // namespace jackpot
