#pragma once

#include "core/statistics/intervals/interval_kind.hpp"

// Intervals that keep to a statistic's range. `critical` is the normal or t quantile, and `n` the
// number of respondents. An estimate outside the range has none.

namespace jackpot {

/// The quantiles of the standard normal law and of Student's.
double normal_quantile_of(double probability);
double student_quantile(double probability, double degrees);

/// Symmetric in the logarithm, by the delta method.
Limits log_limits(double estimate, double se, double critical);
/// Symmetric in the logit. A proportion of 0 or 1 with no variance is its own interval.
Limits logit_limits(double p, double se, double critical);

/// Wilson's score interval at the effective sample size p (1 - p) / variance, or n if p is 0 or 1.
Limits wilson_limits(double p, double se, double critical, double n);
/// Clopper and Pearson's interval at that size times `shrinkage`, which Korn and Graubard take to
/// be the squared ratio of the t quantiles for n - 1 and for the design's degrees of freedom.
Limits korn_graubard_limits(double p, double se, double confidence, double n, double shrinkage);

}  // namespace jackpot
