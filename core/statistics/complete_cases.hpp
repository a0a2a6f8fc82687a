#pragma once

#include "core/sample/elements.hpp"

namespace jackpot {

/// Those of the given items for which the steps gave no values.
std::span<const Index> unimputed_items(const Elements& elements, std::span<const Index> items,
                                       Scratch& kept);

/// The same sample, in which a row that leaves any of those items blank counts as a nonrespondent.
/// The others have their own values of them in `imputed`.
const Elements& complete_cases(const Elements& elements, std::span<const Index> unimputed,
                               Memory memory);

}  // namespace jackpot
