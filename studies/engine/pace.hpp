#pragma once

#include <cstdint>
#include <vector>

#include "core/measures/layout.hpp"

namespace jackpot {

struct Scenario;
class Simulator;

/// What a scenario's replicates cost. The cost of one falls wherever an estimator that is limited
/// to the first replicates stops; a stretch lies between two such points.
class Pace {
 public:
  /// Every replicate costs 1.
  Pace() = default;
  /// In seconds on one thread, from trials of about `budget` seconds for each stretch.
  Pace(const Scenario& scenario, const MeasureLayout& layout, std::uint64_t replicates,
       double budget, Simulator& simulator);

  /// The cost of the replicates from `begin` up to `end`.
  double cost(std::uint64_t begin, std::uint64_t end) const;

 private:
  struct Stretch {
    std::uint64_t begin;
    double each;
  };

  std::vector<Stretch> stretches_ = {{0, 1}};
};

}  // namespace jackpot
