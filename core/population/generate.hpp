#pragma once

#include "core/base/settings.hpp"
#include "core/population/evaluate.hpp"
#include "core/population/table/table.hpp"

namespace jackpot {

/// The synthetic population that a study file's `population.generate` describes.
Table generate_table(const Settings& settings, const FormulaEvaluator& evaluate);

}  // namespace jackpot
