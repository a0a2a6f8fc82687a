#pragma once

#include "core/base/settings.hpp"

namespace jackpot {

/// The JSON Schema (draft 7) of study files, with the methods that are registered now. It checks
/// what the file alone shows; the program also checks the study against its population.
Json study_schema();

}  // namespace jackpot
