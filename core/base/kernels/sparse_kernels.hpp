#pragma once

// Products with a matrix of indicators and a few dense columns, for eight vectors at once.

#include "core/base/index.hpp"
#include "core/base/kernels/eight_lanes.hpp"

namespace jackpot::kernels {

/// A matrix Z whose columns are the levels of each factor in turn, and then `reals` dense columns.
/// Each row has a 1 in one level of each factor.
struct SparseRows {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::size_t factors = 0;
  std::size_t reals = 0;
  /// The numbers of levels of the first factor and of the second.
  std::size_t leading = 0;
  std::size_t second = 0;
  /// Row by row: the column of its 1 in each factor, and its dense values.
  const Index* indicators = nullptr;
  const double* values = nullptr;

  SparseRows slice(std::size_t first, std::size_t count) const {
    SparseRows part = *this;
    part.rows = count;
    part.indicators += first * factors;
    part.values += first * reals;
    return part;
  }
};

/// A SparseRows' indicators by column: column j has a 1 in rows[starts[j]] to rows[starts[j + 1]].
struct SparseColumns {
  const Index* starts = nullptr;
  const Index* rows = nullptr;
};

/// out = Z v.
void multiply(const SparseRows& z, const EightLanes* v, EightLanes* out);
/// out[r] is the product of v[j] over the columns j in which row r has a 1. Z has no dense columns.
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

/// The largest |X g| among the rows whose mass is not 0.
EightLanes largest_change(const SparseRows& x, const EightLanes* g, const EightLanes* mass);
/// The sum of `count` absolute values.
EightLanes sum_of_sizes(const EightLanes* values, std::size_t count);

}  // namespace jackpot::kernels
