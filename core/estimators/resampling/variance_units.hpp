#pragma once

#include "core/estimators/resampling/pools.hpp"

namespace jackpot {

/// A sample as an estimator sees it under "certain": "stratum" (see CertainPsus).
struct VarianceUnits {
  /// Its "PSUs" are the first units on the way down that are left to chance, and the rows that are
  /// certain throughout. They follow no stage of the design: use only their elements and totals.
  Sample sample;
  /// Those PSUs by stratum. A certain row is a pool of its own.
  Pools pools;
};

VarianceUnits find_variance_units(const Sample& sample, Scratch& scratch);

}  // namespace jackpot
