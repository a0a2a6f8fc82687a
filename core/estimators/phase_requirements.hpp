#pragma once

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// Refuses a design without a second phase, for the methods that are made for two.
void require_second_phase(const EstimatorContext& context);

/// Refuses a one-phase method that the design's second phase would make wrong. One that takes PSUs
/// as drawn with replacement is right, since their spread holds the second phase's variance.
void require_fit_for_two_phases(const EstimatorContext& context, const EstimatorMethod& method);

/// A second phase that draws one unit from a stratum is treated as a first stage that does: it is
/// refused unless `lonely` leaves its term out. Where that happens only in some samples, the
/// estimator is marked to fail in those. A handful of units gets a warning.
void check_small_second_phase(const EstimatorContext& context, const EstimatorMethod& method,
                              Estimator& estimator);

/// For an estimator that needs_second_phase_pairs(): fails the batch's samples in which the second
/// phase has a lonely stratum.
void fail_lonely_second_phases(const Batch& batch, const Output& output);

}  // namespace jackpot
