#pragma once

// From a block's outcomes to a FurtherTally. `estimated` holds the replicates' weights, with 0
// where the output has no estimate.

#include "core/measures/outcomes.hpp"

namespace jackpot {

void tally_further_point(const Outcomes& outcomes, const MeasureLayout& layout, std::size_t output,
                         std::span<const double> estimated, FurtherPoint& tally, Scratch& scratch);

void tally_further_variance(const Outcomes& outcomes, const MeasureLayout& layout,
                            std::size_t output, std::size_t estimator,
                            std::span<const double> estimated, FurtherVariance& tally,
                            Scratch& scratch);

}  // namespace jackpot
