#pragma once

#include <cstdint>

#include "core/base/settings.hpp"

namespace jackpot {

/// From an estimator's entry: the number of first replicates on which it runs, or UINT64_MAX.
std::uint64_t own_replicates(const Settings& options);

/// The entry without `replicates`, so that the random streams named after it ignore that option.
Json without_own_replicates(const Settings& options);

}  // namespace jackpot
