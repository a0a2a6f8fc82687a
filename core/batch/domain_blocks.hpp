#pragma once

#include "core/batch/lane_samples.hpp"
#include "core/batch/tangent/domain_influences.hpp"

namespace jackpot {

/// A batch's linearised values at one stage, for a run of statistics of the same domains, from each
/// sample's DomainInfluences. It holds those of eight statistics at a time.
class DomainBlocks {
 public:
  DomainBlocks(Batch& batch, LaneSamples& samples, const DomainInfluences::Task& run,
               std::size_t stage);

  bool serves(std::size_t statistic, std::size_t stage) const {
    return stage == stage_ && statistic >= first_ && statistic < first_ + count_;
  }
  /// Writes a statistic's values by unit to `out`, a matrix of zeros, and marks in `is_done` the
  /// lanes that it vouches for.
  void write(std::size_t statistic, const LaneMatrix& out, std::span<std::uint8_t> is_done);

  DomainBlocks* next = nullptr;

 private:
  void work_out(std::size_t block);

  Batch& batch_;
  LaneSamples& samples_;
  std::size_t first_;
  std::size_t count_;
  std::size_t stage_;
  /// Null for a lane without the shortcut.
  std::span<const DomainInfluences*> by_lane_;
  std::optional<std::size_t> block_;
  /// For each statistic of that block.
  std::array<LaneMatrix, EightLanes::kLanes> values_;
};

}  // namespace jackpot
