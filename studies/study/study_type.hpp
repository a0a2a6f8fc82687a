#pragma once

#include "core/base/options/option.hpp"

namespace jackpot {

/// The most entries under a key whose members are the user's labels, such as `statistics`.
inline constexpr std::size_t kMostLabels = 1000;

/// All the keys of a study file, with the methods that are registered now.
ValueType study_type();
/// An entry of `procedures` that is a function, and an entry of `samples`.
ValueType procedure_type();
ValueType sample_type();

// The types of the keys `response`, `split`, `precision` and `report`.
const ValueType& response_type();
const ValueType& split_type();
ValueType precision_type();
ValueType report_type();

}  // namespace jackpot
