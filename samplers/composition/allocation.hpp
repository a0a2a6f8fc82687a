#pragma once

#include <span>
#include <vector>

#include "samplers/composition/frame.hpp"

namespace jackpot {

/// Shares `total` among strata in proportion to `shares`, each between least[h] and most[h], in
/// whole numbers by largest remainder. The bounds must admit the total.
std::vector<Index> allocate(Index total, std::span<const double> shares,
                            std::span<const Index> least, std::span<const Index> most);

/// The sample size that a stage's `n` or `fraction` asks of each of its groups. It is whole unless
/// the method's size is random. `available` counts each group's units of positive size.
std::vector<double> requested_sizes(const Settings& settings, const Frame& frame,
                                    const Design& design, std::size_t stage,
                                    std::span<const Index> available);

/// Refuses a stage's or a second phase's `probability` if it does not suit the method or the other
/// keys, or if one of its values `pi` is none. `describe` names a unit.
void check_probabilities(const Settings& settings, const SamplerMethod& method,
                         std::span<const double> pi,
                         const std::function<std::string(Index)>& describe);

}  // namespace jackpot
