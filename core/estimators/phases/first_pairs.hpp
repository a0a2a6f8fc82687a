#pragma once

#include "core/batch/sample.hpp"
#include "core/estimators/forms/pair_tables.hpp"

namespace jackpot {

/// D of any two elements of one first-phase sample, from the tables of the quadratic form.
class FirstPairs {
 public:
  /// It lives in the sample's scratch.
  FirstPairs(const PairTables& tables, const Sample& sample);

  double operator()(Index k, Index l) const {
    double d = 0;
    for (const Level& level : levels_) {
      const Unit& a = level.units[level.of_element[k]];
      const Unit& b = level.units[level.of_element[l]];
      if (&a == &b) {
        d += a.own;
        continue;
      }
      if (a.group != b.group || !a.is_uncertain || !b.is_uncertain) return d;
      if (a.row == nullptr) return d + a.shared;
      return d + a.scale * (a.place > b.place ? a.row[b.place] : b.row[a.place]);
    }
    return d;
  }

  /// For each statistic, adds `factor` times the sum of (1 - D) e_k e_l over all k and l among some
  /// elements, which are in increasing order. `e` is by element, then by statistic.
  ///
  /// It works on the units' totals, so it visits pairs only of units whose D varies.
  void add_form(std::span<const Index> elements, std::span<const double> e, double factor,
                std::span<double> sums, Scratch& scratch) const;

 private:
  /// A sampled unit of one stage.
  struct Unit {
    Index group;
    /// Its place in its group's triangle.
    Index place;
    bool is_uncertain;
    /// What this stage adds to the D of two elements that are both in this unit.
    double own;
    /// Where D is constant: what it adds if they are in two uncertain units of the group.
    double shared;
    /// Where D varies: its D with each unit of a lower place, and the factor on that row.
    const double* row;
    double scale;
  };
  struct Level {
    std::span<const Index> of_element;
    std::span<Unit> units;
  };

  /// For a group too large to have a table of D: works out D for its sampled units alone.
  static void work_out_rows(const Stage& stage, const PairTables::Pairs& pairs,
                            std::span<const Index> numbers, std::span<Unit> units,
                            Scratch& scratch);
  /// The same sum of D t_i t_j, for the totals t of some units of one group.
  static void add_group(std::span<const Unit* const> units, const double* totals, double factor,
                        std::span<double> sums, Scratch& scratch);

  std::span<Level> levels_;
};

}  // namespace jackpot
