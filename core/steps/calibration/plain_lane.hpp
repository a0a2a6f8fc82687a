#pragma once

#include "core/steps/calibration/lane_newton.hpp"
#include "core/steps/calibration/newton.hpp"

namespace jackpot {

/// Gives one lane to the plain solver, whose verdict is final. `state`, by cell, holds u at the
/// start, and ends as the solution or as the last iterate.
Failure solve_plainly(const LaneEquations& equations, std::size_t lane,
                      const CalibrationState& state, Scratch& scratch);

}  // namespace jackpot
