#pragma once

#include "core/base/kernels/dense_kernels.hpp"
#include "core/steps/calibration/indicator_matrix.hpp"

namespace jackpot {

/// An array by cell has a lane for the sample itself, or eight for its reweightings. Either is a
/// whole number of vectors: see dense_kernels.hpp.
inline std::span<EightLanes> as_vectors(double* by_cell, std::size_t cells, std::size_t lanes) {
  return {reinterpret_cast<EightLanes*>(by_cell), kernels::vectors_for(cells, lanes)};
}
inline const EightLanes* as_vectors(const double* by_cell) {
  return reinterpret_cast<const EightLanes*>(by_cell);
}
inline double* as_numbers(std::span<EightLanes> by_cell) {
  return reinterpret_cast<double*>(by_cell.data());
}

/// With one lane, a sum over vectors comes in eight parts. This adds them up in the first lane.
EightLanes in_own_lanes(const EightLanes& sums, std::size_t lanes);

/// The calibration variables Z of a sample's cells: indicators, and then numbers. It is a view.
///
/// Cells that differ only in their numbers share a *pattern* of indicators. So a pass over the
/// cells makes one look-up in each, however many factors there are.
struct SparseMatrix {
  /// By pattern.
  IndicatorMatrix indicators;
  /// By cell. Its classes are the patterns.
  kernels::DenseColumns numbers;

  std::size_t rows() const { return numbers.rows; }
  std::size_t columns() const { return indicators.columns + numbers.columns; }
  /// The entries in a row.
  std::size_t width() const { return indicators.factors + numbers.columns; }
  bool has_patterns() const { return numbers.class_of != nullptr; }

  /// A new array by cell. Only its padding is set.
  double* by_cell(std::size_t lanes, Scratch& home) const;
  /// By lane: the sum of the absolute values in an array by cell.
  EightLanes sum_of_sizes(std::size_t lanes, const double* w) const {
    return in_own_lanes(kernels::sum_of_sizes(as_vectors(w), kernels::vectors_for(rows(), lanes)),
                        lanes);
  }

  /// Z v, to be written run by run.
  class Product {
   public:
    Product(const SparseMatrix& z, std::size_t lanes, const EightLanes* v, Scratch& scratch);
    void write(std::size_t first, std::size_t count, double* out) const;

   private:
    const SparseMatrix& z_;
    std::size_t lanes_;
    const EightLanes* v_;
    double* by_pattern_ = nullptr;
  };
  void multiply(std::size_t lanes, const EightLanes* v, double* out, Scratch& scratch) const;

  /// out = Z' w.
  void totals(std::size_t lanes, const double* w, EightLanes* out, Scratch& scratch) const;
  /// The same, where weigh(first, count, room) makes w for a run of cells, which then goes through
  /// all its passes while it is in the fastest cache. It returns `room`, or a place in a whole
  /// array.
  template <class Weigh>
  void totals_of(std::size_t lanes, Weigh weigh, EightLanes* out, Scratch& scratch) const;

  /// Z' diag(w) Z, in the layout of kernels::factorise().
  void normal_matrix(std::size_t lanes, const double* w, EightLanes* matrix,
                     Scratch& scratch) const;
  /// Its diagonal, and its product with v.
  void normal_diagonal(std::size_t lanes, const double* w, EightLanes* out, Scratch& scratch) const;
  void normal_product(std::size_t lanes, const double* w, const EightLanes* v, EightLanes* out,
                      Scratch& scratch) const;
  /// Z' diag(w) X, row by row. X has the same cells and patterns.
  void cross_products(const SparseMatrix& x, std::size_t lanes, const double* w, EightLanes* matrix,
                      Scratch& scratch) const;

 private:
  static constexpr std::size_t kRunOfNumbers = 512;

  /// Z' diag(column) w.
  void scaled_totals(const double* column, std::size_t lanes, const double* w, EightLanes* out,
                     Scratch& scratch) const;
  const double* by_pattern(std::size_t lanes, const double* w, Scratch& scratch) const;
};

template <class Weigh>
void SparseMatrix::totals_of(std::size_t lanes, Weigh weigh, EightLanes* out,
                             Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const std::span<EightLanes> of_numbers(out + indicators.columns, numbers.columns);
  std::ranges::fill(of_numbers, EightLanes{});
  double* const sums = has_patterns() ? scratch.filled(numbers.classes * lanes, 0.0).data()
                                      : by_cell(lanes, scratch);
  double* const room = scratch.take<double>(kRunOfNumbers).data();
  const double* all = sums;
  for (std::size_t first = 0, run = kRunOfNumbers / lanes; first < rows(); first += run) {
    const kernels::DenseColumns part = numbers.slice(first, std::min(run, rows() - first));
    const double* const w = weigh(first, part.rows, has_patterns() ? room : sums + first * lanes);
    if (!of_numbers.empty()) kernels::add_column_totals(part, lanes, w, of_numbers.data());
    if (has_patterns()) {
      kernels::add_by_class(part, lanes, w, sums);
    } else if (first == 0) {
      all = w;
    }
  }
  for (EightLanes& total : of_numbers) total = in_own_lanes(total, lanes);
  kernels::multiply_transposed(indicators, indicators.lists, lanes, all, out);
}

}  // namespace jackpot
