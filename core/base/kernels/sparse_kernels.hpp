#pragma once

// Products with a matrix of indicators, for one vector or for eight at once.
//
// An array by row has `lanes` numbers for each row: 1 or 8. An array by column always has eight, of
// which a kernel for one lane uses the first.

#include "core/base/index.hpp"
#include "core/base/kernels/eight_lanes.hpp"

namespace jackpot::kernels {

/// A matrix Z whose columns are the levels of each factor in turn. Each row has a 1 in one level of
/// each factor.
struct IndicatorRows {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::size_t factors = 0;
  /// The numbers of levels of the first factor and of the second.
  std::size_t leading = 0;
  std::size_t second = 0;
  /// Row by row: the column of its 1 in each factor.
  const Index* ones = nullptr;

  IndicatorRows slice(std::size_t first, std::size_t count) const {
    IndicatorRows part = *this;
    part.rows = count;
    part.ones += first * factors;
    return part;
  }
};

/// The same by column: column j has a 1 in rows[starts[j]] to rows[starts[j + 1]].
struct IndicatorColumns {
  const Index* starts = nullptr;
  const Index* rows = nullptr;
};

/// out = Z v.
void multiply(const IndicatorRows& z, std::size_t lanes, const EightLanes* v, double* out);
/// out[r] is the product of v[j] over the columns j in which row r has a 1. Z has a factor.
void multiply_factors(const IndicatorRows& z, std::size_t lanes, const EightLanes* v, double* out);
/// out = Z' w.
void multiply_transposed(const IndicatorRows& z, const IndicatorColumns& lists, std::size_t lanes,
                         const double* w, EightLanes* out);
/// Writes Z' diag(w) Z to the start of a matrix of zeros, which has `size` rows in the layout of
/// factorise().
void write_normal_matrix(const IndicatorRows& z, std::size_t lanes, const double* w,
                         std::size_t size, EightLanes* matrix);
/// Adds Z' diag(w) X to a matrix stored in rows of `size`.
void add_cross_products(const IndicatorRows& z, const IndicatorRows& x, std::size_t lanes,
                        const double* w, std::size_t size, EightLanes* matrix);

}  // namespace jackpot::kernels
