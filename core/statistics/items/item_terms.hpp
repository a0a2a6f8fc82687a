#pragma once

// How a row's formula reads items.

#include <optional>
#include <span>

#include "core/sample/items.hpp"

namespace jackpot {

bool reads_column(const Expression& formula, const std::string& name);
bool reads_items(const Expression& formula, std::span<const Item> items);

/// Whether it compares or rounds something that reads the column.
bool jumps_with(const Expression& formula, const std::string& column);

/// The item of which the formula is a feature: it reads that column, and otherwise only constants.
std::optional<Index> item_of_feature(const Expression& formula, std::span<const Item> items);

/// Whether it is a sum of products that each have at most one feature of the item.
bool is_linear_in(const Expression& formula, Index item, std::span<const Item> items);

/// The formula with x / y, &, | and ifelse() written as products, if that makes it linear in every
/// item; else unchanged.
Expression as_products(const Expression& formula, std::span<const Item> items);

}  // namespace jackpot
