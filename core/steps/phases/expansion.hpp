#pragma once

#include <memory>

#include "core/steps/step.hpp"

namespace jackpot {

/// The step with which every procedure starts under a design of two phases. It divides the weights
/// of the second phase's rows by their probability given the first, and sets the others to 0.
std::shared_ptr<const Step> second_phase_expansion();

}  // namespace jackpot
