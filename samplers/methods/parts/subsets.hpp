#pragma once

#include <functional>
#include <span>

#include "core/design/sampler.hpp"

namespace jackpot {

/// `population` choose n; infinity if that overflows.
double count_subsets(double population, double n);

/// Visits each subset of n units to which `probability`, given it in ascending order, assigns more
/// than 0.
void enumerate_subsets(Index population, Index n,
                       const std::function<double(std::span<const Index>)>& probability,
                       const LawVisitor& visit);

}  // namespace jackpot
