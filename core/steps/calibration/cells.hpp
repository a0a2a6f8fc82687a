#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/population/population.hpp"

namespace jackpot {

/// One entry of a list of calibration variables: categories, or numbers.
struct CalibrationVariable {
  CalibrationVariable(const Settings& item, const Population& population);

  /// As the study file spells it, and its place there.
  std::string name;
  std::string place;
  /// By row, or by cell once the rows are collapsed. A constant is one category with no label.
  std::vector<Index> codes;
  std::vector<std::string> labels;
  std::vector<double> numbers;

  bool is_factor() const { return numbers.empty(); }
  bool is_constant() const { return labels.size() == 1 && labels[0].empty(); }
};

/// Rows that share all their calibration values, and so their adjustment.
struct Cells {
  /// Finds the cells, and leaves in each variable one value for each.
  explicit Cells(std::span<CalibrationVariable> variables);

  std::size_t size() const { return counts.size(); }
  std::size_t patterns() const { return pattern_of.empty() ? size() : cell_of_pattern.size(); }
  Index pattern(Index cell) const { return pattern_of.empty() ? cell : pattern_of[cell]; }
  /// Whether each row is a cell of its own, under its own number.
  bool are_rows() const { return size() == of_row.size(); }

  std::vector<Index> of_row;
  /// By cell, its number of rows.
  std::vector<double> counts;
  /// Cells that differ only in their numbers share a pattern. By cell, its pattern; and by pattern,
  /// one of its cells. Both are empty where too few cells share one.
  std::vector<Index> pattern_of;
  std::vector<Index> cell_of_pattern;

 private:
  void collapse_rows(std::span<CalibrationVariable> variables);
  void find_patterns(std::span<const CalibrationVariable> variables);
};

}  // namespace jackpot
