#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/warnings.hpp"
#include "core/design/design.hpp"
#include "core/population/population.hpp"

namespace jackpot {

/// A list of formulas, or one alone.
std::vector<Settings> listed_formulas(const Settings& setting);

/// Whether a stage has `"order": "random"`.
bool has_random_order(const Settings& stage);

/// The population arranged as a tree: strata, then each stage's clusters, then rows. Within its
/// parent each keeps the order of its first appearance, unless its stage has an `order`.
class Frame {
 public:
  struct UnitCategories {
    /// In the order of sorted_for_design().
    std::vector<std::string> labels;
    /// Positions in `labels`: one for each unit if `is_own`, and otherwise for each of its rows.
    std::vector<Index> codes;
    /// Whether the rows of every unit agree. If not, a unit's codes begin at its `starts`.
    bool is_own = true;
    std::span<const Index> starts = {};

    std::span<const Index> of(Index unit) const {
      if (is_own) return {&codes[unit], 1};
      return {&codes[starts[unit]], starts[unit + 1] - starts[unit]};
    }
  };

  /// Fills the design's strata and rows, and each stage's cluster, labels and first.
  Frame(const Population& population, const Settings& settings, Design& design, Warnings& warnings);

  /// The sums of a row variable over each unit of a stage.
  std::vector<double> unit_totals(std::size_t stage, const std::vector<double>& variable) const;

  /// The first row of each unit of a stage.
  std::vector<Index> first_rows(std::size_t stage) const;

  /// A stage's `size` for each of its units.
  std::vector<double> unit_sizes(std::size_t stage, const Settings& size, Warnings& warnings) const;

  /// A formula's finite value for each unit. One that all of a cluster's rows repeat is the
  /// cluster's own; otherwise it is read as their "total" or "mean", as `pooling` says.
  std::vector<double> unit_values(std::size_t stage, const Settings& setting,
                                  std::string_view pooling, Warnings& warnings) const;

  bool is_category(const Settings& setting) const;
  UnitCategories unit_categories(std::size_t stage, const Settings& setting) const;

  /// For messages: `row 7` or `cluster CL = 15`.
  std::string describe_unit(std::size_t stage, Index unit) const;

  const Population& population() const { return population_; }

 private:
  /// As unit_values(), but the values need not be finite.
  std::vector<double> any_unit_values(std::size_t stage, const Settings& setting,
                                      std::string_view pooling, Warnings& warnings) const;
  /// Sorts the units of the last stage so far within their groups.
  void sort_units(const Settings& order, Design& design, Warnings& warnings);

  const Population& population_;
  const Design& design_;
  /// For each stage, where each unit's elements begin.
  std::vector<std::vector<Index>> element_starts_;
};

}  // namespace jackpot
