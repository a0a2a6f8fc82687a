#pragma once

#include "core/base/warnings.hpp"
#include "core/design/design.hpp"
#include "core/population/population.hpp"

namespace jackpot {

/// Builds a study file's `design`, with its sweeps resolved, on a population.
Design compose_design(const Population& population, const Settings& settings, Warnings& warnings);

}  // namespace jackpot
