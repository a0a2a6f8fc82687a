#pragma once

#include <span>

#include "core/base/kernels/sparse_kernels.hpp"
#include "core/base/scratch.hpp"

namespace jackpot {

/// Calibration variables by cell, listed both by row and by column. It is a view.
struct SparseMatrix : kernels::SparseRows {
  SparseMatrix() = default;
  /// The lists by column are taken from `home`.
  SparseMatrix(const kernels::SparseRows& by_row, Scratch& home);

  /// A copy of some rows.
  SparseMatrix choose(std::span<const Index> chosen, Scratch& home) const;

  /// By column: the sum over rows of w times the row.
  void totals(const EightLanes* w, EightLanes* out) const {
    kernels::multiply_transposed(*this, lists, w, out);
  }

  kernels::SparseColumns lists;
};

}  // namespace jackpot
