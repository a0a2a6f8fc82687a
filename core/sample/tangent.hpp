#pragma once

#include <span>

#include "core/base/kernels/compressed_kernels.hpp"
#include "core/base/scratch.hpp"

namespace jackpot {

/// A step that solves equations, near its solution for one sample, where no step comes before it.
///
/// Element k has a sparse row z. When the coefficients move by g, its multiplier moves by
/// slope z . g, and its surplus by curvature z . g. The step chooses g so that the sum of
/// factor * surplus * z over the elements stays what it is in the sample.
///
/// That is all that a total needs to know of the step. So a domain's linearised values take a pass
/// over the domain alone, and a jackknife's reweighting a pass over the rows that it changes.
class Tangent {
 public:
  struct Shape {
    std::size_t columns;
    /// No row has two entries among the first `leading` columns. All but the last `numbers` columns
    /// hold only 0 and 1.
    std::size_t leading;
    std::size_t numbers;
    /// The entries in a row.
    std::size_t width;
    /// How many rows the step itself visits in one pass.
    std::size_t cells;
    /// Whether the tangent gives just what the step does in a reweighting: when it is done again,
    /// and when it takes one linear step.
    bool is_whole_step = false;
    bool is_one_step = false;
  };
  struct Terms {
    /// By element.
    kernels::CompressedRows z;
    std::span<double> slopes;
    std::span<double> surplus;
    std::span<double> curvature;
    /// The sum of curvature z z' in all lanes, and its floors, as kernels::factorise() takes them.
    std::span<const EightLanes> matrix;
    std::span<const double> floors;
  };

  virtual Shape shape() const = 0;
  virtual Terms terms(Scratch& scratch) const = 0;

 protected:
  ~Tangent() = default;
};

}  // namespace jackpot
