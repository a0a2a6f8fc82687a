#pragma once

// Products with any sparse matrix, for eight vectors at once.

#include "core/base/index.hpp"
#include "core/base/kernels/eight_lanes.hpp"

namespace jackpot::kernels {

/// A matrix Z by the entries of each row that are not 0: those from starts[r] to starts[r + 1].
struct CompressedRows {
  std::size_t rows = 0;
  const Index* starts = nullptr;
  const Index* columns = nullptr;
  const double* values = nullptr;

  CompressedRows slice(std::size_t first, std::size_t count) const {
    return {count, starts + first, columns, values};
  }
  /// Calls visit(column, value) for each entry of a row.
  template <class Visit>
  void each_of(std::size_t row, Visit visit) const {
    for (std::size_t i = starts[row], end = starts[row + 1]; i < end; ++i)
      visit(columns[i], values[i]);
  }
};

/// out = Z v.
void multiply_compressed(const CompressedRows& z, const EightLanes* v, EightLanes* out);
/// out += Z' w.
void add_transposed(const CompressedRows& z, const EightLanes* w, EightLanes* out);
/// Adds Z' diag(w) Z to a matrix in the layout of factorise(). A row's columns must rise, and at
/// most one be among the `leading`.
void add_outer_products(const CompressedRows& z, const EightLanes* w, std::size_t leading,
                        std::size_t size, EightLanes* matrix);

}  // namespace jackpot::kernels
