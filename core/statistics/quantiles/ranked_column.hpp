#pragma once

#include <vector>

#include "core/base/expression/expression.hpp"
#include "core/base/scratch.hpp"

namespace jackpot {

/// A formula's values in the population, sorted once. A sample is then put in order by counting.
struct RankedColumn {
  RankedColumn(Expression source, const std::vector<double>& values);

  /// The positions in `some`, ordered from the least rank to the greatest.
  std::span<const Index> order_of(std::span<const Index> some, Scratch& scratch) const;
  /// The share of the rows that are tied with the population's quantile p; 0 for a lone row.
  double tied_share(double p) const;

  Expression formula;
  /// Increasing.
  std::vector<double> distinct;
  /// Each row's place in `distinct`.
  std::vector<Index> ranks;
};

}  // namespace jackpot
