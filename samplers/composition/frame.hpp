#pragma once

#include <vector>

#include "core/design/design.hpp"
#include "core/population/population.hpp"
#include "core/support/warnings.hpp"

namespace jackpot {

/// The population arranged as a tree: strata, then each stage's clusters, then rows. Within its
/// parent each keeps the order of its first appearance.
class Frame {
 public:
  /// Fills the design's strata and rows, and each stage's cluster, labels and first.
  Frame(const Population& population, const Settings& settings, Design& design, Warnings& warnings);

  /// The sums of a row variable over each unit of a stage.
  std::vector<double> unit_totals(std::size_t stage, const std::vector<double>& variable) const;

  /// A stage's `size` for each of its units.
  std::vector<double> unit_sizes(std::size_t stage, const Settings& size, Warnings& warnings) const;

  const Population& population() const { return population_; }

 private:
  const Population& population_;
  const Design& design_;
  /// For each stage, where each unit's elements begin.
  std::vector<std::vector<Index>> element_starts_;
};

}  // namespace jackpot
