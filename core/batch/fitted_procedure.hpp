#pragma once

#include <optional>
#include <string>

#include "core/statistics/fitted_statistics.hpp"
#include "core/steps/step.hpp"

namespace jackpot {

/// One sample's way through the procedure's steps and the statistics, forwards and backwards.
class FittedProcedure {
 public:
  /// Fits the steps, and then the statistics unless `waits` is set. The arguments must outlive it.
  /// `ones` has a 1 for each element.
  FittedProcedure(std::span<const Step* const> steps, std::span<const Statistic> statistics,
                  const Elements& elements, std::span<const double> ones, Memory memory,
                  bool waits = false);
  /// Fits the statistics of several samples that wait for it, and that have the same steps.
  static void fit_statistics(std::span<FittedProcedure* const> samples, Memory memory);

  /// Why a step failed. The sample then has no estimates, and nothing below may be asked.
  Failure failure() const { return steps_.empty() ? Failure::kNone : steps_.back()->failure; }
  std::string explain_failure(Scratch& scratch) const { return steps_.back()->explain(scratch); }

  const Elements& elements() const { return elements_; }
  /// By element: the final weight over the design weight.
  std::span<const double> multipliers() const { return multipliers_; }
  const FittedStatistics& statistics() const { return *statistics_; }
  double estimate(std::size_t statistic) const { return statistics_->estimate(statistic); }
  double rounding(std::size_t statistic) const { return statistics_->rounding(statistic); }
  /// Null unless there is just one step, and it has one.
  const Tangent* tangent() const { return steps_.size() == 1 ? steps_[0]->tangent() : nullptr; }

  /// Takes the weights through the steps, and writes the estimates of statistics `first` onwards.
  void reweight(ReplicateWeights& weights, std::size_t first, std::span<EightLanes> out) const;
  /// By element: the estimate's derivative by a factor on its design weight.
  void linearize(std::size_t statistic, StepTreatment treatment, std::span<double> out,
                 Scratch& scratch) const;
  /// linearize() under two phases, as if each row entered the second by a draw of its own. It comes
  /// in two parts: what all of the first phase gives, and the second phase's expanded values.
  struct Phases {
    std::span<double> first;
    std::span<double> second;
  };
  Phases linearize_by_phase(std::size_t statistic, StepTreatment treatment, Scratch& scratch) const;

 private:
  /// By element: the derivatives by its factor and by its count, where a step reads those beside
  /// the multipliers. Without a second phase the count is the factor, and they are one array.
  struct Direct {
    std::span<double> by_factor;
    std::span<double> by_count;
  };

  const Elements& with_imputed_values(Memory memory) const;
  /// Backwards through one step: see FittedStep::pull_back.
  void pull_back(const FittedStep& step, std::size_t statistic, StepTreatment treatment,
                 std::span<double> slopes, const Direct& direct, Scratch& scratch) const;
  /// Under two phases: writes the derivatives by the multipliers that come out of the expansion,
  /// and adds to `by_factor` all that reaches the factors in another way.
  void pull_back_to_expansion(std::size_t statistic, StepTreatment treatment,
                              std::span<double> slopes, std::span<double> by_factor,
                              Scratch& scratch) const;

  const Elements& elements_;
  /// Up to the first that failed.
  std::span<const FittedStep*> steps_;
  std::span<const double> multipliers_;
  std::optional<FittedStatistics> statistics_;
};

}  // namespace jackpot
