#pragma once

#include <vector>

#include "core/batch/batch.hpp"
#include "core/estimators/forms/pair_tables.hpp"

namespace jackpot {

/// Collects the sums over pairs that a batch's estimators need, so that one pass over each table of
/// D (see PairTables) serves them all.
class DoubleSums {
 public:
  /// Asks that factor * (the sum over pairs j < i in each group of scale D_ij a_i b_j) be added to
  /// `out`. The arrays are by unit of the stage, and must last until finish().
  struct Term {
    const PairTables* tables;
    std::size_t stage;
    LaneMatrix a;
    LaneMatrix b;
    double factor;
    LaneMatrix out;
  };

  void add(const Term& term) { terms_.push_back(term); }
  /// Asks that `out` be 0 in the end if it is within `share` times `size`, the size of its terms.
  void allow_for_rounding(const LaneMatrix& out, const LaneMatrix& size, double share) {
    roundings_.push_back({out, size, share});
  }
  void clear() {
    terms_.clear();
    roundings_.clear();
  }
  void finish(Batch& batch);

 private:
  struct Rounding {
    LaneMatrix out;
    LaneMatrix size;
    double share;
  };

  std::vector<Term> terms_;
  std::vector<Term> pass_;
  std::vector<Rounding> roundings_;
};

}  // namespace jackpot
