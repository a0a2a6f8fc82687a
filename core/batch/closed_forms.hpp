#pragma once

#include "core/batch/influences.hpp"
#include "core/batch/lane_totals.hpp"

namespace jackpot {

/// The shortcut for a function of totals under the design weights: all samples side by side, and a
/// deletion as a subtraction from the totals. A domain's arrays are temporary, so that hundreds of
/// domains take no more memory than one.
class ClosedForms {
 public:
  explicit ClosedForms(Batch& batch);

  /// Writes by lane the estimate and a bound on its rounding error. Call it before linearized() or
  /// slopes() of the statistic.
  void estimate(std::size_t statistic, const LaneMatrix& estimates, const LaneMatrix& rounding);
  LaneMatrix linearized(std::size_t statistic, std::size_t stage);
  /// As Influences::slopes. `influences` works out again any slope whose closed form cancels too
  /// much.
  LaneMatrix slopes(std::size_t statistic, Perturbation change, Influences& influences);

  DomainIndex& index_of(const Domains& domains) { return totals_.index_of(domains); }

 private:
  enum Kind { kLinearized, kRemoved, kRescaled, kKinds };

  /// Where to keep an answer; null for a statistic of a domain, whose answers are not kept.
  LaneMatrix* place_for(Kind kind, std::size_t statistic, std::size_t stage);
  /// Statistic::slopes along each unit's totals. `known` is null, or the place that keeps the
  /// answer.
  LaneMatrix along_units(std::size_t statistic, const Perturbation& change, LaneMatrix* known,
                         bool& unsure);

  Batch& batch_;
  LaneTotals totals_;
  std::span<Statistic::Evaluated> nodes_;
  std::span<LaneMatrix> answers_;
};

}  // namespace jackpot
