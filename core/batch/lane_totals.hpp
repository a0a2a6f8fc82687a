#pragma once

#include "core/batch/domain_index.hpp"

namespace jackpot {

/// The statistics' variables under the design weights, for all of a batch's samples at once. Each
/// array is made when first asked for, and those of the whole sample are kept.
class LaneTotals {
 public:
  explicit LaneTotals(Batch& batch);

  /// By lane: a variable's total over the statistic's domain, and a bound on its error.
  void total(Index variable, const Statistic& statistic, double* totals, double* errors);
  /// By unit: the part of that total within the unit. If `rescaled`, what a deletion with rescaling
  /// takes from the total: n_h / (n_h - 1) (t_hj - mean of t_h), for unit j of stratum h.
  LaneMatrix by_unit(Index variable, const Statistic& statistic, std::size_t stage, bool rescaled);
  DomainIndex& index_of(const Domains& domains);

 private:
  /// One variable's values in the order of one index.
  struct Sorted {
    const DomainIndex* index;
    std::span<const double> values;
    Sorted* next;
  };

  LaneMatrix by_element(Index variable, Lifetime lifetime);
  LaneMatrix deviations_of(Index column);
  std::span<const Index> rows();
  LaneMatrix of_whole_sample(Index variable, std::size_t stage);
  std::span<const double> sorted(Index variable, const DomainIndex& index);
  LaneMatrix rescale(const LaneMatrix& totals, std::size_t stage);

  Batch& batch_;
  std::size_t variables_;
  /// By stage and variable.
  std::span<LaneMatrix> unit_totals_;
  std::span<LaneMatrix> rescaled_;
  /// By variable: a row of totals and a row of errors.
  std::span<LaneMatrix> totals_;
  std::span<Sorted*> sorted_;
  /// By column of the centring.
  std::span<LaneMatrix> deviations_;
  std::span<const Index> rows_;
  DomainIndex* indexes_ = nullptr;
};

}  // namespace jackpot
