#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace jackpot::testing {

/// A seeded population in shuffled order, so that a design must regroup its rows.
///
/// Columns: labels `stratum`, `psu`, `ssu` and `cell`; study variables `y` and `x`; skewed sizes
/// `size`, `psu_size` and `ssu_size`; and indicators `domain`, `rare` and `responds`.
struct RandomFrame {
  struct Range {
    int least;
    int most;
  };
  /// How many of each there are in their parent.
  struct Shape {
    int strata;
    Range psus;
    Range ssus;
    Range rows;
  };

  RandomFrame(std::uint64_t seed, const Shape& shape);

  std::size_t rows() const { return columns.at("y").size(); }
  const std::vector<double>& operator[](const std::string& name) const { return columns.at(name); }
  std::string csv() const;

  std::map<std::string, std::vector<double>> columns;
};

}  // namespace jackpot::testing
