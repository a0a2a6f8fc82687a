#pragma once

// Degrees of freedom are the PSUs less the strata that a sample, or a domain of it, occupies. A
// domain can have none, and then has no interval that needs them, as in R's survey: that is NaN
// here. Where the whole sample has none, as with one PSU a stratum, several PSUs still count as 0.

#include "core/batch/batch.hpp"

namespace jackpot {

/// By lane: the whole sample's PSUs less its strata.
LaneMatrix degrees_of_freedom(Batch& batch);

/// By lane, for a statistic's domain.
LaneMatrix degrees_of_freedom(Batch& batch, std::size_t statistic);

/// The rows that a proportion is a share of, in one sample.
struct ProportionBase {
  double rows;
  double degrees;
};

/// `degrees` is degrees_of_freedom() in this lane. It stands unless the base is only part of the
/// domain: see FittedStatistics::base.
ProportionBase proportion_base(Batch& batch, std::size_t statistic, std::size_t lane,
                               double degrees);

}  // namespace jackpot
