#pragma once

#include "core/batch/sample.hpp"
#include "core/estimators/forms/pair_tables.hpp"

namespace jackpot {

/// D_kl of any two elements of one sample, as the quadratic form of the same tables counts it.
class ElementPairs {
 public:
  /// It lives in the sample's scratch.
  ElementPairs(const PairTables& tables, const Sample& sample);

  double operator()(Index k, Index l) const;

 private:
  /// A sampled unit of one stage.
  struct Unit {
    Index group;
    /// Its place in its group's triangle.
    Index place;
    bool is_uncertain;
    /// What a pair inside it gets from this stage, and a pair with any uncertain unit of the group.
    double own;
    double shared;
    /// Where D varies: D with each unit of a lower place, and its factor.
    const double* row;
    double scale;
  };
  struct Level {
    std::span<const Index> of_element;
    std::span<Unit> units;
  };

  static void work_out_rows(const Stage& stage, const PairTables::Pairs& pairs,
                            std::span<const Index> numbers, std::span<Unit> units,
                            Scratch& scratch);

  std::span<Level> levels_;
};

}  // namespace jackpot
