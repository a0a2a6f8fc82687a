#pragma once

#include <vector>

#include "core/estimators/forms/pair_tables.hpp"
#include "core/sample/batch.hpp"

namespace jackpot {

/// Collects the sums over pairs that a batch's estimators need, so that one pass over each D serves
/// them all.
class DoubleSums {
 public:
  /// Asks that factor * (the sum over pairs j < i in each group of scale D_ij a_i b_j) be added to
  /// `out`. The arrays are by unit of the stage, and must last until finish().
  struct Term {
    const PairTables* tables;
    std::size_t stage;
    Values a;
    Values b;
    double factor;
    Values out;
  };

  void add(const Term& term) { terms_.push_back(term); }
  void clear() { terms_.clear(); }
  void finish(Batch& batch);

 private:
  std::vector<Term> terms_;
  std::vector<Term> pass_;
};

}  // namespace jackpot
