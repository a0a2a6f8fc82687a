#pragma once

#include "core/batch/influences.hpp"
#include "core/batch/reweighting.hpp"

namespace jackpot {

/// Runs one sample's reweightings of a Perturbation, eight at a time.
class PerturbedUnits {
 public:
  /// The change from a smaller step than this would be lost in rounding.
  static double step_taken(double step) { return std::max(step, 1e-4); }
  static double step_of(const Perturbation& change, Index row, std::size_t lane) {
    return change.step ? step_taken(change.step(change.step.rows() == 1 ? 0 : row, lane)) : 1;
  }

  PerturbedUnits(Batch& batch, LaneSamples& samples, std::size_t lane, const Perturbation& change);

  /// Calls visit(row, change, failure, events) for each unit whose row of the batch is `wanted`.
  /// change(i) is the estimate less the reweighted one, for `count` statistics from `first`.
  template <class Wanted, class Visit>
  void run(std::size_t first, std::size_t count, Wanted wanted, Visit visit) {
    const std::span<double> estimates = scratch_.take<double>(count * EightLanes::kLanes);
    const auto flush = [&] {
      const Scratch::Scope scope(scratch_);
      const Reweighting::Fates fates =
          Reweighting(fitted_, treatment_, row_of_.data(), shortcut_)
              .run(factors(), first, count, estimates.data(), scratch_);
      for (std::size_t b = 0; b < waiting_; ++b) {
        const auto change = [&](std::size_t i) {
          return fitted_.estimate(i) - estimates[(i - first) * EightLanes::kLanes + b];
        };
        visit(slots_[group_[b].unit], change, fates.failures[b], fates.events[b]);
      }
      waiting_ = 0;
    };
    for (Index h = 0; h + 1 < strata_.size(); ++h) {
      if (change_.rescales && strata_[h + 1] - strata_[h] < 2) continue;
      if (waiting_ > 0 && (is_large(h) || is_large(group_[0].stratum))) flush();
      for (Index unit = strata_[h]; unit < strata_[h + 1]; ++unit) {
        if (wanted(slots_[unit])) group_[waiting_++] = {unit, h};
        if (waiting_ == EightLanes::kLanes) flush();
      }
    }
    if (waiting_ > 0) flush();
  }

 private:
  struct Member {
    Index unit;
    Index stratum;
  };

  /// Whether a stratum is rescaled once for all its units, which are then not grouped with others.
  bool is_large(Index stratum) const {
    return change_.rescales && strata_[stratum + 1] - strata_[stratum] >= 4 * EightLanes::kLanes;
  }
  UpdatedTotals* find_shortcut(std::span<const Statistic> statistics) const;
  /// A set of factors for each unit that waits in group_.
  WeightFactors factors();
  void assign_row(Index first_unit, Index end_unit, Index row);

  const Perturbation& change_;
  std::size_t lane_;
  StepTreatment treatment_;
  Scratch& scratch_;
  const FittedProcedure& fitted_;
  std::span<const Index> slots_;
  /// The units of each stratum, and the elements of each unit.
  Segments strata_;
  Segments elements_;
  /// The factors: a row of ones, one for each stratum of the group, and one for each of its units.
  std::span<EightLanes> table_;
  std::span<Index> row_of_;
  std::array<Member, EightLanes::kLanes> group_ = {};
  std::size_t waiting_ = 0;
  UpdatedTotals* shortcut_ = nullptr;
  /// The large stratum in hand, if any. Its elements have the table's second row.
  RescaledRun rescaled_;
  /// The run of units whose elements may have yet other rows.
  Index touched_begin_ = 0;
  Index touched_end_ = 0;
};

}  // namespace jackpot
