#pragma once

#include "core/sample/elements.hpp"

namespace jackpot {

/// Those of the given items for which the steps gave no values.
std::span<const Index> unimputed_items(const Elements& elements, std::span<const Index> items,
                                       Scratch& kept);

/// A copy of the sample in which a row that leaves any `unimputed` item blank counts as a
/// nonrespondent. Its `imputed` holds the observed values of those items.
const Elements& complete_cases(const Elements& elements, std::span<const Index> unimputed,
                               Memory memory);

}  // namespace jackpot
