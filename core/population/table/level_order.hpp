#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/base/index.hpp"

namespace jackpot {

/// The order of a factor's levels, where it is not just that of their spelling.
struct LevelOrder {
  enum class Source {
    /// The classes of cut(), or the numbers in factor(x).
    kImplied,
    /// A factor or the value labels of a file or a data frame.
    kData,
    /// factor(levels = ) or relevel().
    kStated
  };

  Source source;
  /// Some may occur in no row. Labels that are not listed follow in their natural order.
  std::vector<std::string> labels;

  /// Takes the labels as a column would: composed, and without empty or repeated ones.
  static std::shared_ptr<const LevelOrder> of(Source source,
                                              const std::vector<std::string>& labels);
};

/// Each label's place, from 0, under `order`. If that is null the order is the natural one: numbers
/// by value, and then texts with "2" before "10" wherever digits stand.
std::vector<Index> rank_labels(const std::vector<std::string>& labels, const LevelOrder* order);

/// Each label's place as R sorts texts: without regard to case, then with the small letter first.
std::vector<Index> rank_alphabetically(const std::vector<std::string>& labels);

/// The labels, each moved to its place.
std::vector<std::string> in_rank_order(std::vector<std::string> labels,
                                       const std::vector<Index>& ranks);

}  // namespace jackpot
