#pragma once

#include "core/sample/elements.hpp"
#include "core/steps/calibration/model.hpp"

namespace jackpot {

/// The cells on which one sample and its reweightings are calibrated: those that it holds, or all
/// of the population's where they are few.
struct SampleCells {
  SampleCells(const CalibrationModel& model, const Elements& elements, Memory memory);

  std::size_t size() const { return z.rows; }
  /// A cell's number in the population.
  Index in_population(Index cell) const { return chosen.empty() ? cell : chosen[cell]; }

  const CalibrationModel& model;
  /// Each element's cell.
  std::span<const Index> of_element;
  /// Each cell's number in the population; empty if all of the population's are used.
  std::span<const Index> chosen;
  SparseMatrix z;
  SparseMatrix x;
};

}  // namespace jackpot
