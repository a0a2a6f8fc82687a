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
  /// A bit for each of its elements that the second phase takes.
  std::uint64_t elements;
  /// Given the first phase.
  double probability;

  /// Adds it to the first phase's sample.
  void add_to(NestedSample& sample) const;
};

/// Every second phase of each of `count` first-phase samples, which `write` gives by number.
/// Refuses more than `most`.
std::vector<SecondPhaseOutcome> list_second_phases(
    const Design& design, std::uint64_t count,
    const std::function<void(std::uint64_t, NestedSample&)>& write, double most,
    const Settings& settings);

}  // namespace jackpot
