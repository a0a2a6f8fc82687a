#pragma once

#include <span>

#include "core/base/kernels/sparse_kernels.hpp"
#include "core/base/scratch.hpp"

namespace jackpot {

/// The indicators of a calibration's categories, listed both by row and by column. It is a view.
struct IndicatorMatrix : kernels::IndicatorRows {
  IndicatorMatrix() = default;
  /// The lists by column are taken from `home`.
  IndicatorMatrix(const kernels::IndicatorRows& by_row, Scratch& home);

  /// A copy of some rows.
  IndicatorMatrix choose(std::span<const Index> chosen, Scratch& home) const;

  kernels::IndicatorColumns lists;
};

}  // namespace jackpot
