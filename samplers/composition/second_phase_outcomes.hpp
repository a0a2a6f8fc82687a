#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "core/base/settings.hpp"
#include "core/batch/slots.hpp"

namespace jackpot {

/// One sample of a design of two phases.
struct SecondPhaseOutcome {
  /// The number of the first phase's sample.
  std::uint64_t first;
  /// Bit k is set if the second phase takes the first phase's element k.
  std::uint64_t elements;
  /// Of this second phase, given the first.
  double probability;

  /// Appends this second phase to its first phase's sample.
  void add_to(NestedSample& sample) const;
};

/// Every second phase of each of `count` first-phase samples, which `write` gives by number.
/// Refuses more than `most` outcomes in all.
std::vector<SecondPhaseOutcome> list_second_phases(
    const Design& design, std::uint64_t count,
    const std::function<void(std::uint64_t, NestedSample&)>& write, double most,
    const Settings& settings);

}  // namespace jackpot
