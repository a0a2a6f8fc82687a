#pragma once

#include "core/sample/tangent.hpp"

namespace jackpot {

/// A Tangent's matrix in eight lanes, factorised.
class TangentEquations {
 public:
  TangentEquations(const Tangent::Shape& shape, const Tangent::Terms& terms, Scratch& scratch);

  /// The matrix, which may be changed and then factorised.
  std::span<EightLanes> matrix() const { return matrix_; }
  void factorise() const;

  /// Turns right-hand sides into solutions. Returns whether no equation is missed by more than
  /// `tolerance`, which by default is rounding in a sum of the weights.
  bool solve(EightLanes* v, double tolerance) const;
  bool solve(EightLanes* v) const { return solve(v, 1e-12 * scale_); }
  /// 0 for a column that was left out.
  const EightLanes& inverse_pivot(std::size_t column) const { return inverse_[column]; }

 private:
  std::size_t leading_;
  const double* floors_;
  /// The sum of the curvatures.
  double scale_ = 0;
  std::span<EightLanes> matrix_;
  std::span<EightLanes> inverse_;
  EightLanes* room_;
};

}  // namespace jackpot
