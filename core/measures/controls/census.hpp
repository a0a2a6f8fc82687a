#pragma once

#include <optional>
#include <vector>

#include "core/batch/fitted_procedure.hpp"
#include "core/batch/plan.hpp"

namespace jackpot {

/// By element, what it adds to an estimate for each unit of its weight, to first order.
struct LinearVariable {
  std::vector<double> if_responding;
  /// If it does not respond. Empty if that is 0 for all elements.
  std::vector<double> if_not;
};

/// One procedure's statistics, linearised at the population's values.
///
/// The procedure runs on the sample that is expected: every element that can be drawn, once as a
/// respondent and once as a nonrespondent, weighted by its chances of each. So the variable allows
/// for the steps, and for who happens to respond.
class Census {
 public:
  /// The plan must outlive it.
  Census(const Plan& plan, std::size_t procedure);

  /// False if the statistic has no linearised variable.
  bool linearize(std::size_t statistic, LinearVariable& out);

 private:
  void add_copy(Index element, double weight, bool responds);

  const Plan& plan_;
  /// The plan's statistics that can be linearised.
  std::vector<Statistic> statistics_;
  /// For each of the plan's statistics, its place in `statistics_`.
  std::vector<std::optional<std::size_t>> places_;
  StepTreatment treatment_ = StepTreatment::kRepeat;

  // By copy of an element.
  std::vector<Index> elements_;
  std::vector<Index> rows_;
  std::vector<Index> positions_;
  std::vector<double> weights_;
  std::vector<double> responds_;
  std::vector<double> ones_;
  std::vector<double> linearized_;
  std::vector<std::span<const double>> weighted_;

  Elements sample_;
  std::vector<const Step*> steps_;
  Scratch kept_;
  Scratch temporary_;
  std::optional<FittedProcedure> fitted_;
};

}  // namespace jackpot
