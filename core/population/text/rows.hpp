#pragma once

#include "core/population/read_options.hpp"
#include "core/population/table.hpp"
#include "core/population/text/layout.hpp"

namespace jackpot {

/// Sets the table's rows and their lines. Refuses what is not a unit's row: one with too few or too
/// many fields, a broken quote, a repeated header, or a closing total.
void find_rows(const Layout& layout, const ReadOptions& options, Table& table);

}  // namespace jackpot
