#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/index.hpp"

namespace jackpot {

/// Any number of Walker's alias tables in one array. Each turns one random word into an outcome,
/// without a branch.
class AliasTables {
 public:
  struct Outcome {
    Index value;
    double weight;
  };
  struct Table {
    Index first;
    Index size;
  };

  /// Adds a table, and overwrites `outcomes`. The weights may have any positive sum.
  Table add(std::span<Outcome> outcomes);

  /// Adds a table of the outcomes 0, 1, ... with these weights.
  Table add(std::span<const double> weights);

  Index pick(Table table, std::uint64_t word) const {
    const auto product = static_cast<__uint128_t>(word) * table.size;
    const Column& column = columns_[table.first + static_cast<std::size_t>(product >> 64)];
    return column.values[static_cast<std::uint64_t>(product) >= column.threshold];
  }

  void reserve(std::size_t outcomes) { columns_.reserve(outcomes); }
  std::size_t bytes() const { return columns_.capacity() * sizeof(Column); }

 private:
  struct Column {
    std::uint64_t threshold;
    std::array<Index, 2> values;
  };

  std::vector<Column> columns_;
};

}  // namespace jackpot
