#pragma once

#include "core/batch/fitted_procedure.hpp"
#include "core/batch/sample.hpp"

namespace jackpot {

class UpdatedTotals;

/// Sets of factors on one sample's design weights, as a jackknife or a bootstrap makes them.
struct WeightFactors {
  /// Row r of set b is data[r * stride + b]. The stride is 1, or a multiple of 8.
  const double* data;
  std::size_t rows;
  std::size_t stride;
  /// How many sets count. The others hold any finite numbers.
  std::size_t sets;
  /// False saves the search for negative weights, where there are no steps to make any.
  bool may_be_negative = true;
  /// If given: the run of elements, [first, second), outside which every factor is 1.
  std::optional<std::pair<Index, Index>> changed = {};
  /// Whether they act on the second phase alone, and leave the first as it is.
  bool spare_first_phase = false;
  /// With `changed`: a longer run about those elements, in the rest of which every factor is the
  /// run's and not 1.
  RescaledRun rescaled = {};
};

/// The one way in which replicate weights go through a sample's steps and statistics. Where there
/// is no step and all statistics are plain, each unit's totals stand in for its rows.
class Reweighting {
 public:
  /// By set: the first failure of a step, and Event bits.
  struct Fates {
    std::span<Failure> failures;
    std::span<std::uint8_t> events;
  };

  /// For factors of this stride, with a row for each sampled unit of a stage. It lasts as long as
  /// what it takes from `scratch`.
  Reweighting(const Sample& sample, std::size_t stage, std::size_t stride, Scratch& scratch);
  /// For factors in which element k has the row row_of[k]. A `shortcut` takes those that say
  /// what they have `changed`, where it can.
  Reweighting(const FittedProcedure& fitted, StepTreatment treatment, const Index* row_of,
              UpdatedTotals* shortcut = nullptr)
      : fitted_(&fitted), treatment_(treatment), row_of_(row_of), shortcut_(shortcut) {}

  /// Writes a row for each of `count` statistics from `first`, laid out like the factors: its
  /// estimate under each set. Where a step failed, that is the estimate of its last iterate.
  Fates run(const WeightFactors& factors, std::size_t first, std::size_t count, double* out,
            Scratch& scratch) const;

  /// Only if the sample has no `estimation`: for each variable a row of totals, laid out like the
  /// factors, and then for each a row of bounds on their rounding errors.
  std::span<double> totals(const WeightFactors& factors, Scratch& scratch) const;

 private:
  void through_steps(const WeightFactors& factors, std::size_t first, std::size_t count,
                     double* out, const Fates& fates, Scratch& scratch) const;
  void from_totals(const WeightFactors& factors, std::size_t first, std::size_t count, double* out,
                   Scratch& scratch) const;

  const FittedProcedure* fitted_;
  StepTreatment treatment_;
  const Index* row_of_ = nullptr;
  UpdatedTotals* shortcut_ = nullptr;

  /// The rest is for from_totals().
  const Sample* sample_ = nullptr;
  /// By unit: each variable's weighted total, and then the absolute values of those that are not of
  /// one sign.
  std::span<const double*> columns_;
  /// For each variable, the column that has its absolute values.
  std::span<Index> size_columns_;
};

}  // namespace jackpot
