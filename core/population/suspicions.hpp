#pragma once

#include <string_view>
#include <vector>

#include "core/population/table.hpp"

namespace jackpot {

/// Whether one of a row's first cells is a word such as "Total".
bool is_labelled_total(const std::vector<std::string_view>& cells);

/// Warns if, in a loaded column, the last row is the sum of the rows above it.
void warn_of_summing_row(Table& table);

/// Warns of labels that look alike but would be separate categories, such as North and NORTH.
void warn_of_lookalikes(Table& table);

}  // namespace jackpot
