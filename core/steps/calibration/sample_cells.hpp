#pragma once

#include "core/sample/elements.hpp"
#include "core/steps/calibration/model.hpp"

namespace jackpot {

/// The cells on which one sample and its replicates are calibrated: those that it holds, or all of
/// them where they are few.
struct SampleCells {
  SampleCells(const CalibrationModel& model, const Elements& elements, Memory memory);

  std::size_t size() const { return z.rows; }
  /// A cell's number in the population.
  Index in_population(Index cell) const { return chosen.empty() ? cell : chosen[cell]; }

  const CalibrationModel& model;
  /// Each element's cell.
  std::span<const Index> of_element;
  std::span<const Index> chosen;
  SparseMatrix z;
  SparseMatrix x;
};

}  // namespace jackpot
