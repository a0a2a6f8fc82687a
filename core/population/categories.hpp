#pragma once

#include <string>
#include <string_view>

#include "core/population/population.hpp"
#include "core/population/table.hpp"

namespace jackpot {

/// A column's categories. Refuses a missing value, and one number spelt in two ways.
Categories categorise(const Table& table, const std::string& name, std::string_view place);

/// Whether a column holds labels. Refuses one that looks like numbers with a few stray words.
bool holds_labels(const Table& table, const std::string& name, std::string_view place);

}  // namespace jackpot
