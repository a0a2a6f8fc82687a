#pragma once

#include <complex>
#include <map>
#include <string>
#include <vector>

#include "core/base/index.hpp"

namespace jackpot {

/// The probability of each sample, which is in ascending order.
using SampleLaw = std::map<std::vector<Index>, double>;

/// A method's law on a small frame, by brute force from its definition and with none of the
/// library's code. Samples whose probability is only rounding are left out.
SampleLaw defined_law(const std::string& method, const std::vector<double>& pi, Index n);

/// The local pivotal method's, for units at these places. With `mutual`, there are no ties.
SampleLaw local_pivotal_law(const std::vector<double>& pi,
                            const std::vector<std::complex<double>>& places, bool mutual);

}  // namespace jackpot
