#pragma once

#include "core/base/options/option.hpp"

namespace jackpot {

/// The keys of a study file's `population`.
const ValueType& population_type();

/// A number of this type, or the name of one of the study's parameters in its place.
ValueType or_parameter(const ValueType& number);

}  // namespace jackpot
