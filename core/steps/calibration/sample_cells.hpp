#pragma once

#include "core/sample/elements.hpp"
#include "core/sample/tangent.hpp"
#include "core/steps/calibration/model.hpp"
#include "core/steps/calibration/sparse_matrix.hpp"

namespace jackpot {

/// The cells on which one sample and its reweightings are calibrated: those that it holds, or all
/// of the population's where they are few.
struct SampleCells {
  SampleCells(const CalibrationModel& model, const Elements& elements, Memory memory);

  std::size_t size() const { return z.rows(); }
  /// A cell's number in the population.
  Index in_population(Index cell) const { return chosen.empty() ? cell : chosen[cell]; }
  /// `of_element`, but one past the last cell for a nonrespondent.
  std::span<const Index> of_respondents(const Elements& elements, Scratch& home) const;

  /// A new array by cell, of one lane: the sums of value(k) over each cell's elements.
  template <class Value>
  double* sums(Scratch& home, Value value) const {
    double* const out = z.by_cell(1, home);
    const std::size_t elements = of_element.size();
    if (are_elements) {
#pragma omp simd
      for (std::size_t k = 0; k < elements; ++k) out[k] = value(k);
    } else {
      std::fill_n(out, size(), 0);
      for (std::size_t k = 0; k < elements; ++k) out[of_element[k]] += value(k);
    }
    return out;
  }
  /// Calls visit(element, its cell) for each element. The calls must not depend on each other.
  template <class Visit>
  void each_element(Visit visit) const {
    const std::size_t elements = of_element.size();
    const Index* const cells = of_element.data();
    if (are_elements) {
#pragma omp simd
      for (std::size_t k = 0; k < elements; ++k) visit(k, k);
      return;
    }
#pragma omp simd
    for (std::size_t k = 0; k < elements; ++k) visit(k, cells[k]);
  }

  /// For a step that solves equations on these cells: the parts of its Tangent that z decides.
  /// `curvature` is by cell.
  Tangent::Shape tangent_shape() const;
  Tangent::Terms tangent_terms(const double* curvature, Scratch& scratch) const;

  const CalibrationModel& model;
  /// Each element's cell.
  std::span<const Index> of_element;
  /// Whether each element is a cell of its own, under its own number.
  bool are_elements = false;
  /// Each cell's number in the population; empty if all of the population's are used.
  std::span<const Index> chosen;
  SparseMatrix z;
  SparseMatrix x;
};

}  // namespace jackpot
