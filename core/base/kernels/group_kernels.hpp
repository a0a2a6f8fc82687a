#pragma once

// Sums over a block of replicates that are dealt in turn into groups; `count` is a multiple of 8.

#include <cstddef>

namespace jackpot::kernels {

inline constexpr std::size_t kGroups = 32;

/// Writes four rows of kGroups sums: of `weights`, of x - centre and of its square where the weight
/// is positive, and of `marks`. The first replicate goes to `first_group`, a multiple of 8. Groups
/// that get no replicate are not written.
void group_sums(const double* weights, const double* x, double centre, const double* marks,
                std::size_t count, std::size_t first_group, double* out);

inline constexpr std::size_t kFolds = 4;

/// out[kFolds j + f] is the sum of a * others[j] over the replicates r with r % kFolds = f.
void fold_products(const double* a, const double* const* others, std::size_t other_count,
                   std::size_t count, double* out);

}  // namespace jackpot::kernels
