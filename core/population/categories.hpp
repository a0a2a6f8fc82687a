#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/population/population.hpp"
#include "core/population/table/table.hpp"

namespace jackpot {

/// The text as a formula, if it is one.
std::optional<Expression> try_parse(std::string_view text);

/// What a setting such as `strata` means: the column of exactly that name, else a formula. Text
/// that is neither counts as a column's name, so that its use suggests the nearest one.
Expression read_category(const Table& table, const std::string& text, std::string_view place);

/// A formula's distinct values. Refuses a missing value, and one number spelt in two ways.
Categories categorise(const Table& table, const Expression& category, std::string_view place);

/// Whether a column holds labels. Refuses one that looks like numbers with a few stray words.
bool holds_labels(const Table& table, const std::string& name, std::string_view place);

/// Whether a formula stands for categories, not for numbers.
bool yields_labels(const Table& table, const Expression& formula, std::string_view place);

}  // namespace jackpot
