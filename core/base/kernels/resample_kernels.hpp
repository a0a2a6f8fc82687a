#pragma once

// The inner loops of the bootstraps. Here the lanes of an array are resamples of one sample.

#include <span>

#include "core/base/kernels/kernels.hpp"

namespace jackpot::kernels {

/// The units that are resampled together. One that a lane draws m times has a = base + step * m.
struct DrawnPool {
  /// The units' rows in `base`, `step` and the output.
  std::span<const Index> members;
  /// m: a row of lanes for each member.
  const Index* counts;
  const double* base;
  const double* step;
  /// Whether a lane's a are scaled to add up to the number of members.
  bool restores_size;
  /// A member's factor is above * (1 - shrink + shrink a). `above` is one row; null for 1.
  double shrink;
  const double* above;
};

/// Writes each member's factor to its row of `out`.
void pool_factors(const DrawnPool& pool, std::size_t lanes, double* out);

/// Row c of `out` is the sum over the rows k of factors(k) * columns[c][k].
void factor_totals(const double* factors, Shape shape, std::span<const double* const> columns,
                   double* out);

}  // namespace jackpot::kernels
