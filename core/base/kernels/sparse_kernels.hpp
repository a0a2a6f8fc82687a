#pragma once

// Products with a matrix of indicators and a few dense columns, for eight vectors at once.

#include "core/base/index.hpp"
#include "core/base/kernels/eight_lanes.hpp"

namespace jackpot::kernels {

/// Each row has a 1 in one column of each factor, and a value in each of the last `reals` columns.
/// The factors' columns follow one another, and the first two have `leading` and `second` of them.
struct SparseRows {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::size_t factors = 0;
  std::size_t reals = 0;
  std::size_t leading = 0;
  std::size_t second = 0;
  /// Row by row.
  const Index* indicators = nullptr;
  const double* values = nullptr;

  SparseRows slice(std::size_t first, std::size_t count) const {
    return {count,
            columns,
            factors,
            reals,
            leading,
            second,
            indicators + first * factors,
            values + first * reals};
  }
};

/// The same indicators by column: column j has a 1 in rows[starts[j]] to rows[starts[j + 1]].
struct SparseColumns {
  const Index* starts = nullptr;
  const Index* rows = nullptr;
};

/// out = Z v.
void multiply(const SparseRows& z, const EightLanes* v, EightLanes* out);
/// By row of a matrix of indicators alone: the product of its entries of v.
void multiply_factors(const SparseRows& z, const EightLanes* v, EightLanes* out);
/// out = diag(w) Z v.
void scaled_product(const SparseRows& z, const EightLanes* w, const EightLanes* v, EightLanes* out);
/// out = Z' w.
void multiply_transposed(const SparseRows& z, const SparseColumns& lists, const EightLanes* w,
                         EightLanes* out);
/// out += the diagonal of Z' diag(w) Z.
void add_normal_diagonal(const SparseRows& z, const EightLanes* w, EightLanes* out);
/// Adds Z' diag(w) Z to a matrix in the layout of factorise(), but for the diagonal entries that
/// are sums of the others. Once all rows are added, complete_diagonal() finds those.
void add_normal_matrix(const SparseRows& z, const EightLanes* w, EightLanes* matrix);
void complete_diagonal(const SparseRows& z, EightLanes* matrix);
/// Adds Z' diag(w) X to a matrix stored row by row.
void add_cross_products(const SparseRows& z, const SparseRows& x, const EightLanes* w,
                        EightLanes* matrix);

/// The largest |X g| among the rows of any mass.
EightLanes largest_change(const SparseRows& x, const EightLanes* g, const EightLanes* mass);
/// The sum of the sizes of `count` values.
EightLanes sum_of_sizes(const EightLanes* values, std::size_t count);

}  // namespace jackpot::kernels
