#pragma once

// Eight symmetric systems of equations, solved side by side.

#include "core/base/kernels/eight_lanes.hpp"

namespace jackpot::kernels {

/// A symmetric matrix whose first `leading` rows and columns are diagonal is stored as that
/// diagonal, then each further row at full length, filled up to its diagonal.
inline std::size_t packed_size(std::size_t leading, std::size_t size) {
  return leading + (size - leading) * size;
}

/// About how many multiplications factorise() takes.
inline double factorising_cost(std::size_t leading, std::size_t size) {
  const double rest = size - leading;
  return rest * rest * (leading / 2.0 + rest / 6);
}

/// Factors a packed matrix in place as L D L', with 1 / D in `inverse`. Pivot j gets an inverse of
/// 0 if it is rounding error or at most scale * floors[j]. `row` is room for `size` values.
void factorise(std::size_t leading, std::size_t size, const double* floors, const EightLanes& scale,
               EightLanes* matrix, EightLanes* inverse, EightLanes* row);
/// After factorise(), turns the right-hand side `v` into the solution. An unknown whose pivot was
/// dropped is 0; returns the most by which the equation of such an unknown is missed.
EightLanes substitute(std::size_t leading, std::size_t size, const EightLanes* matrix,
                      const EightLanes* inverse, EightLanes* v);

}  // namespace jackpot::kernels
