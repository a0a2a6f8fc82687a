#pragma once

#include "core/steps/calibration/cells.hpp"
#include "core/steps/calibration/sparse_matrix.hpp"

namespace jackpot {

/// Calibration variables as a sparse matrix with a row for each cell.
///
/// The weights depend only on the space that the variables span. So the categories stay indicators,
/// the largest factor first, and the numbers are made orthonormal to them and to each other in the
/// population, which frees the solver from their scales and origins.
class SparseBasis {
 public:
  /// The most entries of the matrix that is left when the largest factor is eliminated.
  static constexpr std::size_t kMostEntries = 2'000'000;

  /// `counts` has the rows of each cell. Errors start with `place`.
  SparseBasis(std::span<const CalibrationVariable> variables, std::span<const double> counts,
              std::string_view place);
  SparseBasis(const SparseBasis&) = delete;
  SparseBasis& operator=(const SparseBasis&) = delete;

  const SparseMatrix& rows() const { return rows_; }
  /// The columns that are no combination of those before them.
  std::span<const Index> independent() const { return independent_; }
  std::size_t rank() const { return independent_.size(); }
  /// Whether every variable that is not a factor is sure to add to the rank.
  bool kept_all_numbers() const { return kept_all_numbers_; }

  /// By column: its total in the population, and 1 over its mean square.
  std::span<const double> totals() const { return totals_; }
  std::span<const double> inverse_squares() const { return inverse_squares_; }
  /// By column: the share of the total weight below which its pivot counts as 0. It is infinite for
  /// a column that is not independent.
  std::span<const double> floors() const { return floors_; }
  /// For each column of numbers, the largest size of a value.
  std::span<const double> largest_values() const { return largest_values_; }
  /// For messages: `region = "North"`, or a formula.
  const std::string& name(std::size_t column) const { return names_[column]; }

 private:
  void place_factors(std::span<const CalibrationVariable> variables);
  void add_numbers(std::span<const CalibrationVariable> variables, std::span<const double> counts);

  Scratch memory_;
  SparseMatrix rows_;
  std::vector<Index> indicators_;
  std::vector<double> values_;
  std::vector<Index> independent_;
  std::vector<double> totals_;
  std::vector<double> inverse_squares_;
  std::vector<double> floors_;
  std::vector<double> largest_values_;
  std::vector<std::string> names_;
  bool kept_all_numbers_ = true;
};

}  // namespace jackpot
