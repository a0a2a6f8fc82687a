#pragma once

// Weighted sums over one sample. All but add_weighted() add in blocks, so that their rounding grows
// with the root of the number of terms. A term's size is its absolute value.

#include <span>

#include "core/base/index.hpp"
#include "core/base/kernels/eight_lanes.hpp"

namespace jackpot::kernels {

/// The sum of a b, and the sum of the terms' sizes.
void inner_product(std::span<const double> a, std::span<const double> b, double* sum, double* size);
/// out += factor * a.
void add_multiple(double factor, std::span<const double> a, std::span<double> out);
/// For each of `lanes` samples side by side: the sum of its `rows` values, and of their sizes.
void column_sums(const double* values, std::size_t rows, std::size_t lanes, double* sums,
                 double* sizes);

// Eight sets of weights at once. They need not be stored by element: element k's weights are the
// product of its rows in two small tables, `a` and `b`.

/// Element k's eight numbers start at rows[row_of[k] * stride]. Without `rows`, all are 1.
struct Lookup {
  const double* rows = nullptr;
  std::size_t stride = EightLanes::kLanes;
  std::size_t row_count = 0;
  const Index* row_of = nullptr;
};

/// Whether the table has a row for each of so many elements, as the kernels below require.
inline bool covers(const Lookup& table, std::size_t elements) {
  for (std::size_t k = 0; table.rows != nullptr && k < elements; ++k) {
    if (table.row_of[k] >= table.row_count) return false;
  }
  return table.stride >= EightLanes::kLanes;
}

/// The sum of weight * values[k] over the elements, and of the terms' sizes. `a.rows` is not null.
void weighted_sum(const Lookup& a, const Lookup& b, std::span<const double> values, EightLanes* sum,
                  EightLanes* size);
/// Adds weight * values[k] to sums[classes[k]], and its size to `sizes` unless that is null.
void add_weighted(const Lookup& a, const Lookup& b, std::span<const double> values,
                  const Index* classes, EightLanes* sums, EightLanes* sizes);
/// Writes out each element's weights.
void multiply_out(const Lookup& a, const Lookup& b, std::span<EightLanes> out);
/// Whether any number in the table is negative.
bool has_negative(const Lookup& table);

}  // namespace jackpot::kernels
