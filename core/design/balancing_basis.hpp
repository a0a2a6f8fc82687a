#pragma once

#include <span>

#include "core/base/scratch.hpp"
#include "core/design/unit_variables.hpp"

namespace jackpot {

/// The variables that are not 0 in at least one of these units, in ascending order.
std::span<const Index> variables_among(const Balance& balance, std::span<const Index> units,
                                       Scratch& scratch);

/// An orthonormal basis of pi and the balancing variables on some units, by Gram and Schmidt. The
/// variables keep their order, and one that is collinear with earlier ones is left out. So neither
/// scale nor collinearity matters, and the first columns span the first variables.
class BalancingBasis {
 public:
  /// A unit's values are multiplied by its entry of `scales`, if any. `scratch` holds the basis.
  BalancingBasis(const Balance& balance, std::span<const Index> units, std::span<const double> pi,
                 std::span<const double> scales, Scratch& scratch);

  std::size_t rank() const { return rank_; }
  std::span<const double> column(std::size_t j) const { return columns_.subspan(j * rows_, rows_); }

  /// Replaces a value for each unit by its least-squares residual, and returns their sum of
  /// squares.
  double reduce_to_residuals(std::span<double> values) const;

 private:
  void add_if_independent(std::span<double> values);

  std::size_t rows_;
  std::size_t rank_ = 0;
  std::span<double> columns_;
};

}  // namespace jackpot
