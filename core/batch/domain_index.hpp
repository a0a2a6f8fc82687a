#pragma once

#include "core/batch/batch.hpp"
#include "core/statistics/domains.hpp"

namespace jackpot {

/// A batch's respondents, sorted by domain, so that each domain costs only its own rows.
class DomainIndex {
 public:
  /// `rows` has each element slot's row of the population, lane by lane.
  DomainIndex(Batch& batch, const Domains& domains, std::span<const Index> rows);

  const Domains& domains() const { return domains_; }
  /// An array by element, in the index's order.
  std::span<const double> sorted(const LaneMatrix& by_element) const;

  /// By lane, from a sorted array: a domain's total and a bound on its error.
  void total(Index domain, std::span<const double> values, double* totals, double* errors) const;
  /// By unit of a stage, from a sorted array: a domain's total within the unit.
  LaneMatrix unit_totals(Index domain, std::span<const double> values, std::size_t stage);
  /// By PSU: 1 if it holds any of the domain.
  LaneMatrix occupied(Index domain);

  DomainIndex* next = nullptr;

 private:
  /// In the index's order: each entry's place in an array by unit of the stage.
  std::span<const Index> places(std::size_t stage);

  Batch& batch_;
  const Domains& domains_;
  /// Domain d's entries are starts_[d] to starts_[d + 1].
  std::span<Index> starts_;
  /// By domain and lane, the number of entries.
  std::span<Index> counts_;
  std::span<std::span<const Index>> places_;
};

}  // namespace jackpot
