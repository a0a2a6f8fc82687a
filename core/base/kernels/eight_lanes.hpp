#pragma once

#include <cstddef>

namespace jackpot {

/// One number for each of eight sets of weights on the same sample.
struct alignas(64) EightLanes {
  static constexpr std::size_t kLanes = 8;

  double lanes[kLanes];

  static EightLanes all(double value) {
    return {{value, value, value, value, value, value, value, value}};
  }
  double& operator[](std::size_t lane) { return lanes[lane]; }
  double operator[](std::size_t lane) const { return lanes[lane]; }
};

}  // namespace jackpot
