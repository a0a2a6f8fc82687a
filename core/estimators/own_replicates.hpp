#pragma once

#include <cstdint>

#include "core/base/settings.hpp"

namespace jackpot {

/// From an estimator's entry: the number of first replicates on which it runs, or UINT64_MAX.
std::uint64_t own_replicates(const Settings& options);

/// The entry as it names the estimator's streams. Its `replicates` changes none of its values.
Json without_own_replicates(const Settings& options);

}  // namespace jackpot
