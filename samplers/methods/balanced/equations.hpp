#pragma once

#include <vector>

#include "core/design/sampler.hpp"

namespace jackpot {

/// The independent balancing equations of one selection problem. For each variable x, the sum of
/// p x / pi over the units must stay the sum of x while their probabilities p move from pi to 0
/// or 1. The first x is pi, which fixes the sample size.
class BalancingEquations {
 public:
  explicit BalancingEquations(const Selection& selection);

  std::size_t size() const { return size_; }
  Index units() const { return static_cast<Index>(rows_.size() / size_); }
  /// A unit's x for each equation.
  const double* of(Index unit) const { return &rows_[unit * size_]; }
  std::size_t bytes() const { return rows_.size() * sizeof(double); }

 private:
  std::size_t size_;
  std::vector<double> rows_;
};

}  // namespace jackpot
