#pragma once

#include <optional>
#include <vector>

#include "studies/engine/block_tallies.hpp"
#include "studies/engine/fingerprint.hpp"
#include "studies/study/outline.hpp"

namespace jackpot {

/// Part `number` of `count`, from 1.
struct Shard {
  static constexpr std::uint64_t kMost = 1'000'000;

  std::uint64_t number = 1;
  std::uint64_t count = 1;

  bool operator==(const Shard&) const = default;
};

/// A run as far as it has come: what a checkpoint holds.
struct RunState : ProgramFingerprint {
  struct Scenario {
    BlockTallies done;
    /// With a precision target: after how many replicates the Monte-Carlo SE is next looked at. It
    /// does not depend on the most replicates allowed, so raising that continues the same looks.
    std::uint64_t next_look = 0;
  };

  RunState() = default;
  /// A run with nothing done.
  RunState(Outline outline, Shard shard);

  Outline outline;
  Shard shard;
  std::vector<Scenario> scenarios;
  /// Wall-clock time over all invocations.
  double seconds = 0;

  /// The replicates that a scenario should reach before it is next looked at, over all shards.
  std::uint64_t goal(std::size_t scenario) const;
  /// This shard's blocks of goal().
  BlockRange share(std::size_t scenario) const;
  /// If the scenario has reached its look and is not yet precise enough, sets the next look.
  void look(std::size_t scenario);
  bool is_complete() const;
  std::uint64_t replicates_done() const;
};

/// The measures that a precision target names.
struct WatchedMeasures {
  WatchedMeasures(const Outline& outline, const Precision& precision, const Tally& tally,
                  std::size_t scenario = 0);

  /// Of their Monte-Carlo SEs. A missing SE, as in a seldom sampled domain, counts as infinite.
  double largest_se = 0;
  /// Whether some SE rests on a few replicates, and so cannot be trusted to be small.
  bool rest_on_few = false;
  /// The noise that more replicates can remove, over what the target allows of it.
  double excess = 0;
  /// Among the measures of estimators that have had all their own replicates: the estimator of the
  /// one with the largest SE, and that SE.
  std::optional<std::size_t> stopped_estimator;
  double stopped_se = 0;

  bool are_settled() const { return excess <= 1 && !rest_on_few; }
};

}  // namespace jackpot
