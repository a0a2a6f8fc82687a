#pragma once

#include <array>

#include "core/steps/calibration/sample_cells.hpp"

namespace jackpot {

/// One matrix or eight, J = Z' diag(w) X, and the solution of linear equations in them. Z and X
/// hold the cells' calibration and model variables. A column that the sample lacks, or that others
/// span, gets the coefficient 0.
///
/// Where x = z the largest factor is eliminated, and the rest is factorised. Where that rest is
/// large, conjugate gradients go first, since they cost only a few passes over the cells.
class Jacobian {
 public:
  struct Outcome {
    /// The most by which an equation is missed: more than rounding if there is no solution.
    EightLanes missed = {};
    /// Where x differs from z: whether the solution is one of many.
    std::array<bool, EightLanes::kLanes> ambiguous = {};
  };

  /// Its arrays come from `home`. Of its 1 or 8 `lanes`, only the first `used` need be solved.
  Jacobian(const SampleCells& cells, std::size_t lanes, std::size_t used, Scratch& home);

  /// `weights`, by cell, must last until the next call.
  void set(const double* weights, Scratch& scratch);
  bool is_set() const { return weights_ != nullptr; }

  /// Solves J b = v, or J' b = v, for b; each has a value for every column. An iterative search may
  /// stop when the residual is `share` of v.
  Outcome solve(std::span<const EightLanes> v, bool transposed, double share,
                std::span<EightLanes> b, Scratch& scratch);

 private:
  void factorise(EightLanes* matrix, EightLanes* inverse, Scratch& scratch) const;
  Outcome substitute(const EightLanes* matrix, const EightLanes* inverse,
                     std::span<const EightLanes> v, std::span<EightLanes> b) const;
  Outcome solve_unsymmetric(std::span<const EightLanes> v, bool transposed, std::span<EightLanes> b,
                            Scratch& scratch) const;

  const SampleCells& cells_;
  std::size_t lanes_;
  std::size_t used_;
  bool iterative_;
  const double* weights_ = nullptr;
  std::span<EightLanes> matrix_;
  std::span<EightLanes> inverse_;
};

}  // namespace jackpot
