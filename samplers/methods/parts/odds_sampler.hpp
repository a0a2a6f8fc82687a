#pragma once

#include <memory>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/odds_tree.hpp"

namespace jackpot {

/// The sampler of an OddsLaw with these odds.
std::unique_ptr<Sampler> make_odds_sampler(std::vector<double> odds, Index n, OddsLaw law);

}  // namespace jackpot
