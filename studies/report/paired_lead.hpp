#pragma once

#include "studies/report/result_set.hpp"

namespace jackpot {

struct RunState;

/// Gives the entries of rb, rrmse and coverage their error_parts, where the run kept them.
void add_error_parts(ResultSet& results, const RunState& state);

/// Whether one estimator is clearly nearer the ideal than another, summed over some cases, judged
/// by the Monte-Carlo error of the difference in the same samples. `ahead` and `behind` have their
/// entries for the same cases, in the same order. False if an entry has no error_parts.
bool leads_in_pairs(const ResultSet::Entries& ahead, const ResultSet::Entries& behind,
                    double ideal);

}  // namespace jackpot
