#pragma once

#include <span>
#include <vector>

#include "core/base/kernels/group_kernels.hpp"
#include "core/base/scratch.hpp"

namespace jackpot {

/// The means and the centred sums of products of several variables, in each fold of a simulation:
/// replicate r belongs to fold r % kFolds.
struct FoldMoments {
  static constexpr std::size_t kFolds = kernels::kFolds;

  /// The moments of the first `count` values of each column. A column's length is a multiple of 8.
  static FoldMoments of(std::span<const double* const> columns, std::size_t count,
                        Scratch& scratch);
  /// Of no replicates.
  static FoldMoments of_none(std::size_t variables);

  void merge(const FoldMoments& later);

  double count(std::size_t fold) const { return numbers[fold]; }
  double mean(std::size_t i, std::size_t fold) const { return numbers[mean_at(i) + fold]; }
  double product(std::size_t i, std::size_t j, std::size_t fold) const {
    return numbers[(i < j ? product_at(j, i) : product_at(i, j)) + fold];
  }

  /// 0 if nothing was tallied.
  std::size_t variables = 0;
  /// The count, the means, and the products for j <= i, row by row. Each takes kFolds places.
  std::vector<double> numbers = {};

  static std::size_t mean_at(std::size_t i) { return kFolds * (1 + i); }
  std::size_t product_at(std::size_t i, std::size_t j) const {
    return mean_at(variables + i * (i + 1) / 2 + j);
  }
};

}  // namespace jackpot
