#include "core/steps/calibration/sparse_matrix.hpp"

#include <numeric>

#include "core/base/kernels/cholesky_kernels.hpp"

namespace jackpot {

EightLanes in_own_lanes(const EightLanes& sums, std::size_t lanes) {
  if (lanes > 1) return sums;
  return {{std::accumulate(std::begin(sums.lanes), std::end(sums.lanes), 0.0)}};
}

double* SparseMatrix::by_cell(std::size_t lanes, Scratch& home) const {
  const auto values = home.take<double>(kernels::vectors_for(rows(), lanes) * EightLanes::kLanes);
  std::fill(values.begin() + rows() * lanes, values.end(), 0);
  return values.data();
}

SparseMatrix::Product::Product(const SparseMatrix& z, std::size_t lanes, const EightLanes* v,
                               Scratch& scratch)
    : z_(z), lanes_(lanes), v_(v) {
  if (!z.has_patterns()) return;
  by_pattern_ = scratch.take<double>(z.numbers.classes * lanes).data();
  kernels::multiply(z.indicators, lanes, v, by_pattern_);
}

void SparseMatrix::Product::write(std::size_t first, std::size_t count, double* out) const {
  if (!z_.has_patterns()) {
    kernels::multiply(z_.indicators.slice(first, count), lanes_, v_, out);
    if (z_.numbers.columns == 0) return;
  }
  kernels::multiply_and_add(z_.numbers.slice(first, count), lanes_, v_ + z_.indicators.columns,
                            z_.has_patterns() ? by_pattern_ : out, out);
}

void SparseMatrix::multiply(std::size_t lanes, const EightLanes* v, double* out,
                            Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  Product(*this, lanes, v, scratch).write(0, rows(), out);
}

void SparseMatrix::totals(std::size_t lanes, const double* w, EightLanes* out,
                          Scratch& scratch) const {
  totals_of(
      lanes, [&](std::size_t first, std::size_t, double*) { return w + first * lanes; }, out,
      scratch);
}

void SparseMatrix::scaled_totals(const double* column, std::size_t lanes, const double* w,
                                 EightLanes* out, Scratch& scratch) const {
  const auto scaled = [&](std::size_t first, std::size_t count, double* room) {
    kernels::scale_rows(column + first, count, lanes, w + first * lanes, room);
    return room;
  };
  totals_of(lanes, scaled, out, scratch);
}

const double* SparseMatrix::by_pattern(std::size_t lanes, const double* w, Scratch& scratch) const {
  if (!has_patterns()) return w;
  double* const sums = scratch.filled(numbers.classes * lanes, 0.0).data();
  kernels::add_by_class(numbers, lanes, w, sums);
  return sums;
}

void SparseMatrix::normal_matrix(std::size_t lanes, const double* w, EightLanes* matrix,
                                 Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const std::size_t leading = indicators.leading;
  std::fill_n(matrix, kernels::packed_size(leading, columns()), EightLanes{});
  kernels::write_normal_matrix(indicators, lanes, by_pattern(lanes, w, scratch), columns(), matrix);
  SparseMatrix up_to_diagonal = *this;
  for (std::size_t a = 0; a < numbers.columns; ++a) {
    up_to_diagonal.numbers.columns = a + 1;
    EightLanes* const row = matrix + leading + (indicators.columns + a - leading) * columns();
    up_to_diagonal.scaled_totals(numbers.column(a), lanes, w, row, scratch);
  }
}

void SparseMatrix::normal_diagonal(std::size_t lanes, const double* w, EightLanes* out,
                                   Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  kernels::multiply_transposed(indicators, indicators.lists, lanes, by_pattern(lanes, w, scratch),
                               out);
  double* const scaled = by_cell(lanes, scratch);
  for (std::size_t a = 0; a < numbers.columns; ++a) {
    EightLanes squares = {};
    kernels::scale_rows(numbers.column(a), rows(), lanes, w, scaled);
    kernels::add_column_totals({rows(), 1, 0, numbers.column(a)}, lanes, scaled, &squares);
    out[indicators.columns + a] = in_own_lanes(squares, lanes);
  }
}

void SparseMatrix::normal_product(std::size_t lanes, const double* w, const EightLanes* v,
                                  EightLanes* out, Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const Product product(*this, lanes, v, scratch);
  const auto scaled = [&](std::size_t first, std::size_t count, double* room) {
    product.write(first, count, room);
    // Element by element, as if the run were one long lane.
    kernels::scale_rows(w + first * lanes, count * lanes, 1, room, room);
    return room;
  };
  totals_of(lanes, scaled, out, scratch);
}

void SparseMatrix::cross_products(const SparseMatrix& x, std::size_t lanes, const double* w,
                                  EightLanes* matrix, Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const std::size_t size = x.columns();
  std::fill_n(matrix, columns() * size, EightLanes{});
  kernels::add_cross_products(indicators, x.indicators, lanes, by_pattern(lanes, w, scratch), size,
                              matrix);
  for (std::size_t a = 0; a < numbers.columns; ++a)
    x.scaled_totals(numbers.column(a), lanes, w, matrix + (indicators.columns + a) * size, scratch);
  SparseMatrix without_numbers = *this;
  without_numbers.numbers.columns = 0;
  const std::span<EightLanes> column = scratch.take<EightLanes>(indicators.columns);
  for (std::size_t b = 0; !column.empty() && b < x.numbers.columns; ++b) {
    without_numbers.scaled_totals(x.numbers.column(b), lanes, w, column.data(), scratch);
    for (std::size_t j = 0; j < column.size(); ++j)
      matrix[j * size + x.indicators.columns + b] = column[j];
  }
}

}  // namespace jackpot
