#pragma once

#include "core/steps/calibration/cells.hpp"

namespace jackpot {

/// Calibration variables for the plain solver: dense columns that span the same space, and are
/// orthonormal in the population.
struct DenseBasis {
  /// By Gram-Schmidt, in the variables' order. `counts` has the rows of each cell.
  DenseBasis(std::span<const CalibrationVariable> variables, std::span<const double> counts);

  const double* of_cell(std::size_t cell) const { return &values[cell * totals.size()]; }

  std::vector<double> values;
  /// In the population.
  std::vector<double> totals;
};

}  // namespace jackpot
