#pragma once

// Sums by stratum that several estimators share. Each returns a row for each stratum.

#include "core/batch/batch.hpp"

namespace jackpot {

/// The sum of c (e - mean)^2 over a stage's units, where the mean is weighted by c.
inline LaneMatrix squares_about_mean(Batch& batch, std::size_t stage, const LaneMatrix& e,
                                     const LaneMatrix& c = {}) {
  return squared_deviations(batch.strata(stage), e, c ? c : batch.present(stage));
}

/// (n_h - 1) / n_h, where n_h counts the stage's sampled units in stratum h.
inline LaneMatrix jackknife_factors(Batch& batch, std::size_t stage) {
  const LaneMatrix n = batch.counts(stage);
  return divide_or_zero(n - 1, n);
}

/// n_h / (n_h - 1), and 0 where n_h = 1.
inline LaneMatrix bessel_factors(Batch& batch, std::size_t stage) {
  const LaneMatrix n = batch.counts(stage);
  return divide_or_zero(n, n - 1);
}

/// The finite population correction 1 - n_h / N_h for a stage's units.
inline LaneMatrix population_corrections(Batch& batch, std::size_t stage) {
  const Design& design = batch.design();
  const std::span<Index> starts =
      batch.workspace().temporary().take<Index>(design.strata.size() + 1);
  for (Index h = 0; h < starts.size(); ++h) {
    starts[h] = h;
    for (std::size_t s = 0; s <= stage; ++s) starts[h] = design.stages[s].first[starts[h]];
  }
  return 1 - batch.counts(stage) / batch.workspace().lengths(starts);
}

}  // namespace jackpot
