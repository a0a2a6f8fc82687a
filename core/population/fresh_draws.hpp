#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/population/distributions.hpp"

namespace jackpot {

/// One parameter of a draw: a value for each row, or one for all.
struct DrawParameter {
  std::span<const double> values;

  double operator[](std::size_t row) const { return values[values.size() == 1 ? 0 : row]; }
};

/// A draw for each row of one replicate's population; NaN where the law does not accept the
/// parameters. A row's value depends only on its parameters, its origin (see Table::origins), and
/// `seed`, `purpose` and `replicate`, which are as for a Stream.
///
/// A fixed population gives each row a stream of its own, which costs far more than the draw. Here
/// eight streams side by side give each row one word, and only a row that needs more seeds a
/// stream from its word.
std::vector<double> draw_afresh(const Distribution& law, DrawParameter a, DrawParameter b,
                                std::span<const Index> origins, std::uint64_t seed,
                                std::uint64_t purpose, std::uint64_t replicate);

}  // namespace jackpot
