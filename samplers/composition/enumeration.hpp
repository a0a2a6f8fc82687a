#pragma once

#include <cstdint>
#include <vector>

#include "core/base/settings.hpp"
#include "core/batch/slots.hpp"
#include "samplers/composition/second_phase_outcomes.hpp"

namespace jackpot {

/// Every sample of a design with its probability, in a fixed order and reachable by number, so
/// that an exact study is cut into blocks like a simulation.
class Enumeration {
 public:
  static constexpr double kMostSamples = 1e7;

  /// Refuses, at once, a design whose law is unknown or that has too many samples.
  Enumeration(const Design& design, const Settings& settings);

  std::uint64_t size() const { return size_; }

  /// Writes sample number `index` and returns its probability.
  double sample(std::uint64_t index, NestedSample& out) const;

  std::size_t bytes() const;

 private:
  /// The samples of one group.
  struct Law {
    /// Sample i is units[starts[i]] to units[starts[i + 1]].
    std::vector<Index> units;
    std::vector<std::size_t> starts = {0};
    std::vector<double> probabilities;
    /// How many outcomes, later stages included, come before each sample; the last is the total.
    std::vector<std::uint64_t> before = {0};
  };

  void add_sample(std::size_t stage, const Group& group, std::span<const Index> drawn,
                  double probability, Law& law) const;
  double first_phase(std::uint64_t index, NestedSample& out) const;
  /// Appends a group's outcome number `index` to `out`, and returns its probability. The number
  /// gives the group's sample and then, in mixed radix, an outcome within each unit drawn.
  double descend(std::size_t stage, Index group, std::uint64_t index, NestedSample& out) const;

  /// By stage and group.
  std::vector<std::vector<Law>> laws_;
  std::uint64_t size_ = 1;
  /// Every sample, if the design has two phases.
  std::vector<SecondPhaseOutcome> second_phases_;
};

}  // namespace jackpot
