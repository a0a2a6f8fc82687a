#pragma once

#include "core/estimators/resampling/pools.hpp"

namespace jackpot {

/// Normal vectors of mean 0 for the members of a pool. Their covariance is the pool's matrix in the
/// SYG or HT variance estimator, times Pool::above.
class NormalPool {
 public:
  /// A stage of random size takes the HT matrix whatever `syg` says. The arrays come from
  /// `scratch`.
  NormalPool(const Sample& sample, std::size_t stage, const Pool& pool,
             const JointProbabilities& joint, bool syg, Scratch& scratch);

  /// False if the matrix is not positive semidefinite, and so is no covariance.
  bool exists() const { return exists_; }

  /// Adds a fresh vector to each lane of the members' rows.
  void add_to(const LaneMatrix& by_unit, Stream& stream) const;

 private:
  /// The shape of the matrix's square root. kCentring is a multiple of the matrix that subtracts
  /// the mean, as in simple random sampling.
  enum class Shape { kDiagonal, kCentring, kTriangle };

  const Pool* pool_;
  Shape shape_ = Shape::kTriangle;
  /// Each unit's multiple, or the triangle's rows.
  std::span<double> root_;
  bool exists_ = true;
};

}  // namespace jackpot
