#pragma once

#include <span>
#include <vector>

#include "core/base/stream.hpp"

namespace jackpot {

/// One independent trial for each unit, in time proportional to the successes. The units are
/// sorted into runs of similar probability; geometric jumps at a run's largest probability find
/// candidates, and each is then accepted with its own probability over that largest.
class BernoulliTrials {
 public:
  explicit BernoulliTrials(std::span<const double> probabilities);

  /// Writes the units that succeed and returns their number. `out` has room for all units.
  Index draw(Stream& stream, Index* out) const;

  std::size_t bytes() const;

 private:
  struct Trial {
    double probability;
    Index unit;
  };
  struct Run {
    Index end;
    double bound;
    double scale;
  };

  std::vector<Trial> trials_;
  /// The first trials are likely enough that trying each is quicker than jumping.
  Index likely_ = 0;
  std::vector<Run> runs_;
};

}  // namespace jackpot
