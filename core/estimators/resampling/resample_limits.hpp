#pragma once

#include <span>

#include "core/statistics/intervals/interval_kind.hpp"

// A bootstrap's intervals. `tail` is the share of the resamples beyond each end. The arrays, by
// resample, are left in another order.

namespace jackpot {

/// `changes` are the resamples' estimates less the sample's.
Limits percentile_limits(double estimate, std::span<double> changes, double tail);
/// The estimate less `scale` times the quantiles of a pivot: the changes themselves for the basic
/// interval, and each over its resample's standard error for the studentised one.
Limits pivot_limits(double estimate, double scale, std::span<double> pivots, double tail);

}  // namespace jackpot
