#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/design/design.hpp"
#include "core/statistics/statistic.hpp"

namespace jackpot {

class Calibration;

/// All of a scenario that no sample changes. Tables by element follow the design's numbering.
struct Plan {
  Design design;
  std::vector<Statistic> statistics;
  /// Each element's design weight 1 / pi; 0 if it is never drawn.
  std::vector<double> weights;
  /// For each variable, each element's weight times its value.
  std::vector<std::vector<double>> weighted;

  /// Each element's chance of responding; empty if all respond.
  std::vector<double> response;
  /// Whether some chance lies strictly between 0 and 1.
  bool random_response = false;
  std::shared_ptr<const Calibration> calibration;

  std::uint64_t seed = 1;
  /// The purposes of the scenario's streams.
  std::uint64_t sample_purpose = 0;
  std::uint64_t response_purpose = 0;
  /// Replicates in a batch: a power of 2, at least 8.
  std::size_t lanes = 8;
};

}  // namespace jackpot
