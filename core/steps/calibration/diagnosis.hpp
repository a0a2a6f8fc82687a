#pragma once

#include <string>

#include "core/steps/calibration/lane_newton.hpp"

namespace jackpot {

/// Why a sample, in one lane, could not be calibrated, naming the variable, cell or bound. `f` is
/// the last iterate, by cell.
std::string diagnose(const LaneEquations& equations, Failure failure, std::span<const double> f,
                     Scratch& scratch);

}  // namespace jackpot
