#include "core/batch/domain_blocks.hpp"

#include <cmath>

namespace jackpot {

DomainBlocks::DomainBlocks(Batch& batch, LaneSamples& samples, std::size_t stage)
    : samples_(samples),
      chosen_(DomainInfluences::suited(batch.plan().statistics, batch.workspace().kept())),
      stage_(stage) {
  const Memory memory{batch.workspace().kept(), batch.workspace().temporary()};
  by_lane_ = memory.kept.filled<const DomainInfluences*>(batch.lanes(), nullptr);
  for (const std::size_t lane : batch.fitted_lanes()) {
    const FittedProcedure& fitted = samples.fitted(lane);
    const Tangent* const tangent = fitted.tangent();
    if (tangent == nullptr || !DomainInfluences::pays(chosen_.size(), tangent->shape())) continue;
    const Scratch::Scope scope(memory.temporary);
    const DomainInfluences::Task task{batch.plan().statistics, chosen_,
                                      samples.layout(lane).elements_of(stage, memory.temporary)};
    by_lane_[lane] = &memory.make<DomainInfluences>(task, *tangent, fitted.statistics(), memory);
    if (values_[0]) continue;
    for (LaneMatrix& values : values_) {
      values = batch.workspace().lasting(batch.groups(stage).back());
      std::fill_n(values.data(), values.size(), 0);
    }
  }
}

void DomainBlocks::work_out(std::size_t block) {
  // All lanes write a few units' rows while those are in the fastest cache.
  constexpr std::size_t kUnitsAtOnce = 32;
  std::array<EightLanes, kUnitsAtOnce> parts;
  for (std::size_t first = 0; first < values_[0].rows(); first += kUnitsAtOnce) {
    for (std::size_t lane = 0; lane < by_lane_.size(); ++lane) {
      if (by_lane_[lane] == nullptr) continue;
      const std::span<const Index> slots = samples_.slots(lane, stage_);
      if (first >= slots.size()) continue;
      const std::size_t count = std::min(kUnitsAtOnce, slots.size() - first);
      by_lane_[lane]->write_shared_parts(block, first, std::span(parts).first(count));
      for (std::size_t b = 0; b < values_.size(); ++b) {
        const LaneMatrix values = values_[b];
        for (std::size_t j = 0; j < count; ++j) values(slots[first + j], lane) = parts[j][b];
      }
    }
  }
  block_ = block;
}

void DomainBlocks::write(std::size_t statistic, const LaneMatrix& out,
                         std::span<std::uint8_t> is_done) {
  const std::size_t i = std::ranges::lower_bound(chosen_, statistic) - chosen_.begin();
  if (!values_[0] || i == chosen_.size() || chosen_[i] != statistic) return;
  if (block_ != i / values_.size()) work_out(i / values_.size());
  std::copy_n(values_[i % values_.size()].data(), out.size(), out.data());
  for (std::size_t lane = 0; lane < by_lane_.size(); ++lane) {
    if (by_lane_[lane] == nullptr) continue;
    const std::span<const Index> slots = samples_.slots(lane, stage_);
    by_lane_[lane]->add_own_parts(i, [&](Index j, double part) { out(slots[j], lane) += part; });
    // Where the two parts all but cancel, the step must say whether what is left is only rounding.
    const double least = 1e-6 * by_lane_[lane]->own_size(i);
    double size = 0;
    for (std::size_t j = 0; j < slots.size() && size < least; ++j)
      size += std::abs(out(slots[j], lane));
    is_done[lane] = size >= least ? 1 : 0;
  }
}

}  // namespace jackpot
