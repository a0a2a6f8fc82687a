#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/base/expression/expression.hpp"
#include "core/population/table/table.hpp"

// A factor is a categorical column whose labels all occur, and are numbered by first appearance.
// Its missing values stay missing.

namespace jackpot {

Column as_factor(const Column& values);

/// A table's column as a factor. Refuses one number spelt in two ways.
Column column_as_factor(const Table& table, const std::string& name, std::string_view place);

/// The combinations that occur, labelled "a.b" as in R. If two would then share a label, as 1.5
/// with 2 and 1 with 5.2 do, every part that holds a "." or a quote is quoted.
Column cross_factors(std::vector<Column> factors);

/// Whether the formula is a call of factor() or interaction().
bool is_factor_call(const Expression& formula);

/// Whether the formula is a call of relevel(), or of factor() with levels or labels.
bool states_levels(const Expression& formula);

/// What a category crosses, through any nesting of factor() and interaction(); else itself.
std::vector<Expression> crossed_parts(const Expression& category);

}  // namespace jackpot
