#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/design/design.hpp"

namespace jackpot {

/// A sample that came from elsewhere. Each list has an entry for each of its rows.
struct DrawnRows {
  /// Rows of the population, from 0. They may repeat.
  std::vector<Index> rows;
  std::vector<double> weights;
  /// Numbers from 0 with no gaps. A PSU's number tells it only from the others of its stratum.
  std::vector<Index> strata;
  /// Empty if each row is a PSU.
  std::vector<Index> psus;
  std::vector<std::string> stratum_labels;
};

/// A design whose only sample is that one, and whose PSUs count as drawn with replacement. `order`
/// receives, for each of its elements, the entry of `drawn` that it is.
Design design_of_sample(const DrawnRows& drawn, std::vector<Index>& order);

}  // namespace jackpot
