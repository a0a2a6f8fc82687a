#pragma once

// What a stage knows of its units besides their sizes. Units have the stage's numbers.

#include <span>
#include <string>
#include <vector>

#include "core/base/index.hpp"

namespace jackpot {

/// A stage's `balance`, with a variable for each level of a category. Zeros are left out.
struct Balance {
  struct Term {
    Index variable;
    double value;
  };

  std::vector<std::string> names;
  /// Unit k has terms[starts[k]] to terms[starts[k + 1]].
  std::vector<std::size_t> starts;
  std::vector<Term> terms;

  bool empty() const { return names.empty(); }
  std::span<const Term> of(Index unit) const {
    if (empty()) return {};
    return {terms.data() + starts[unit], terms.data() + starts[unit + 1]};
  }
};

/// A stage's `coordinates`.
struct Coordinates {
  std::vector<std::string> names;
  /// Unit after unit.
  std::vector<double> values;

  bool empty() const { return names.empty(); }
  std::size_t dimensions() const { return names.size(); }
  const double* of(Index unit) const { return &values[unit * dimensions()]; }
};

}  // namespace jackpot
