#pragma once

#include "core/population/population.hpp"

namespace jackpot {

/// Whether a model takes a variable for a factor, as R does: a category, or a condition.
bool is_model_factor(const Expression& formula, const Population& population,
                     std::string_view place);

/// Its categories, numbered and labelled as R's levels: a factor's in their own order, numbers
/// increasing, texts alphabetically, and an interaction() with its first part changing fastest.
Categories factor_levels(const Expression& formula, const Population& population,
                         std::string_view place);

}  // namespace jackpot
