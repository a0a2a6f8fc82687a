#pragma once

#include <functional>

#include "core/measures/outcomes.hpp"
#include "studies/output/text_table.hpp"
#include "studies/study/outline.hpp"

namespace jackpot {

/// The columns of one replicate's values, as `estimate` and replicates.csv have them: the output's
/// labels, the estimator, and the numbers.
TextTable::Row replicate_columns(const Outline& outline);

/// The CSV lines of the replicates at positions `begin` up to `end` of `outcomes`. Each line starts
/// with the cells that `before` returns for the replicate's number, counted from 1.
std::string replicate_lines(const Outline& outline, std::size_t scenario, const Outcomes& outcomes,
                            std::size_t begin, std::size_t end,
                            const std::function<TextTable::Row(std::uint64_t)>& before);

}  // namespace jackpot
