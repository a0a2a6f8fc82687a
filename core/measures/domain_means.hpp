#pragma once

#include <span>
#include <vector>

#include "core/measures/measures.hpp"
#include "core/measures/tally.hpp"

namespace jackpot {

/// The means of some measures over the domains of one statistic and term, under one procedure.
/// `measurements` are all of theirs in the subset `tally`. Each mean has its first domain's number.
///
/// A domain with no value is left out, and the mean then has a caution. The standard errors are a
/// jackknife's over groups of replicates, and so allow for the domains' common samples.
std::vector<Measurement> mean_over_domains(const SubsetTally& tally, const MeasureLayout& layout,
                                           std::span<const Measurement> measurements);

}  // namespace jackpot
