#pragma once

#include <span>

#include "samplers/methods/balanced/flight.hpp"

namespace jackpot {

/// The units that a flight has selected.
class Selected {
 public:
  Selected(Index units, Scratch& scratch) : units_(scratch.take<Index>(units + 1).data()) {}

  void decide(Index unit, bool selected) {
    units_[count_] = unit;
    count_ += selected ? 1 : 0;
  }

  /// The landing: decides the units `left` by repeated flights, each with one equation fewer, and
  /// writes all n selected units to `out`.
  void land(const BalancingEquations& equations, std::span<const OpenUnit> left, Index n,
            Stream& stream, Scratch& scratch, Index* out);

 private:
  Index* units_;
  Index count_ = 0;
};

}  // namespace jackpot
