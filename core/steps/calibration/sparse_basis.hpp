#pragma once

#include "core/steps/calibration/cells.hpp"
#include "core/steps/calibration/indicator_matrix.hpp"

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

  /// Errors start with `place`.
  SparseBasis(std::span<const CalibrationVariable> variables, const Cells& cells,
              std::string_view place);
  SparseBasis(const SparseBasis&) = delete;
  SparseBasis& operator=(const SparseBasis&) = delete;

  std::size_t columns() const { return indicators_.columns + numbers(); }
  /// The first columns, by pattern.
  const IndicatorMatrix& indicators() const { return indicators_; }
  /// How many columns follow those, and a cell's values in them.
  std::size_t numbers() const { return largest_values_.size(); }
  const double* numbers_of(Index cell) const { return values_.data() + cell * numbers(); }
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
  void place_factors(std::span<const CalibrationVariable> variables, const Cells& cells);
  void add_numbers(std::span<const CalibrationVariable> variables, const Cells& cells,
                   std::span<const double> rows_by_pattern);

  Scratch memory_;
  IndicatorMatrix indicators_;
  std::vector<Index> ones_;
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
