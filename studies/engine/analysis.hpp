#pragma once

#include "core/estimators/forms/double_sums.hpp"
#include "studies/engine/interval_maker.hpp"
#include "studies/engine/result_block.hpp"

namespace jackpot {

/// The second stage of a replicate, after Drawer. It takes the samples through a procedure's steps,
/// the statistics and the variance estimators; or hands them to a procedure's function.
class Analysis {
 public:
  /// Writes the results of all procedures.
  void run(const Realisation& drawn, const Results& results);

  /// Why a result has no estimate in one lane: the variable, cell, bound or domain at fault. Empty
  /// if there is no more to say than the cause.
  static std::string explain(const Realisation& drawn, ResultKey key, std::size_t lane);

 private:
  void run_built_in(const Realisation& drawn, std::size_t procedure, const Results& results);
  void write_variances(const Realisation& drawn, std::size_t procedure, std::size_t estimator,
                       const Results& results);

  DoubleSums double_sums_;
  IntervalMaker intervals_;
};

}  // namespace jackpot
