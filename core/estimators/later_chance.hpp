#pragma once

// Once the stages have drawn their rows, more may be left to chance: a second phase, who responds,
// and who donates a value. A row that is certain in the stages is then certain no longer.

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// Warns where a method leaves out some of that variance: by its finite population correction, or
/// by setting certain rows aside.
void warn_of_later_chance(const EstimatorContext& context, const EstimatorMethod& method);

}  // namespace jackpot
