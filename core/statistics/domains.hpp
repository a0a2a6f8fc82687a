#pragma once

#include <string>
#include <vector>

#include "core/population/population.hpp"

namespace jackpot {

/// A statistic's `by`: categories of the population, in the natural order of their labels. Seeds
/// and saved tallies follow that order; results are shown in the order of the levels.
struct Domains {
  explicit Domains(Categories categories);
  /// In another order: see rank_labels().
  Domains(Categories categories, const LevelOrder* order);

  std::size_t size() const { return labels.size(); }

  std::vector<Index> of_row;
  std::vector<std::string> labels;
};

/// Categories in the order by which a design sorts units. Only levels that a formula states count,
/// so that the same rows give the same samples from a file of any format.
Domains sorted_for_design(const Population& population, const Expression& category,
                          std::string_view place);

}  // namespace jackpot
