#pragma once

// Kernels that turn random words into a column of draws. `count` is a multiple of 8.

#include <cstddef>
#include <cstdint>

#include "core/base/index.hpp"

namespace jackpot::kernels {

inline constexpr std::size_t kZigguratLayers = 256;

/// Uniform on [0, 1), as Stream::uniform() is.
void uniform_fractions(const std::uint64_t* words, std::size_t count, double* out);

/// The ziggurat's common case. A word's low 8 bits pick a layer i, and its top 52 a point of
/// [-edges[i], edges[i]), which goes to `out`. Lists the places whose point is not within
/// edges[i + 1], and returns their number.
std::size_t ziggurat_points(const std::uint64_t* words, std::size_t count, const double* edges,
                            double* out, Index* unsettled);

}  // namespace jackpot::kernels
