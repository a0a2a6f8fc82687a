#pragma once

#include "core/batch/lane_samples.hpp"
#include "core/batch/tangent/domain_influences.hpp"

namespace jackpot {

/// A batch's linearised values at one stage, for statistics of domains, from each
/// sample's DomainInfluences. It holds those of eight statistics at a time.
class DomainBlocks {
 public:
  DomainBlocks(Batch& batch, LaneSamples& samples, std::size_t stage);

  /// Writes a statistic's values by unit to `out`, a matrix of zeros, and marks in `is_done` the
  /// lanes that it vouches for.
  void write(std::size_t statistic, const LaneMatrix& out, std::span<std::uint8_t> is_done);

 private:
  void work_out(std::size_t block);

  LaneSamples& samples_;
  std::span<const Index> chosen_;
  std::size_t stage_;
  /// Null for a lane without the shortcut.
  std::span<const DomainInfluences*> by_lane_;
  std::optional<std::size_t> block_;
  /// For each statistic of that block.
  std::array<LaneMatrix, EightLanes::kLanes> values_;
};

}  // namespace jackpot
