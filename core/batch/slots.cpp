#include "core/batch/slots.hpp"

#include <algorithm>

#include "core/base/kernels/kernels.hpp"

namespace jackpot {
namespace {

/// Fills a stage lane by lane; `select(lane, group)` gives the units that the group yields.
template <class Select>
void fill_by_lane(const Stage& stage, const StageSlots* above, std::size_t lanes, Scratch& scratch,
                  StageSlots& slots, Select select) {
  const std::size_t parents = above != nullptr ? above->starts.back() : stage.groups.size();
  slots.units.clear();
  slots.present.clear();
  slots.starts.assign(1, 0);
  std::size_t filled = 0;
  for (std::size_t parent = 0; parent < parents; ++parent) {
    const std::size_t start = slots.starts.back();
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const std::size_t position = parent * lanes + lane;
      if (above != nullptr && !above->holds(position)) continue;
      const Scratch::Scope scope(scratch);
      const std::span<const Index> units =
          select(lane, stage.groups[above != nullptr ? above->units[position] : parent]);
      const std::size_t needed = std::max(slots.units.size(), (start + units.size()) * lanes);
      slots.units.resize(needed, 0);
      slots.present.resize(needed, 0);
      for (std::size_t i = 0; i < units.size(); ++i) {
        slots.units[(start + i) * lanes + lane] = units[i];
        slots.present[(start + i) * lanes + lane] = 1;
      }
      filled += units.size();
    }
    slots.starts.push_back(slots.units.size() / lanes);
  }
  if (filled == slots.units.size()) slots.present.clear();
}

std::span<const Index> draw_group(const Stage& stage, const Group& group, Stream& stream,
                                  Scratch& scratch) {
  const Index room = stage.method->fixed_size ? group.n : group.sampler_units();
  const std::span<Index> units = scratch.take<Index>(group.certain.size() + room);
  Index* drawn = std::ranges::copy(group.certain, units.data()).out;
  const Index count = group.sampler ? group.sampler->draw(stream, scratch, drawn) : 0;
  for (Index i = 0; i < count; ++i) drawn[i] = group.unit(drawn[i]);
  return units.first(group.certain.size() + count);
}

/// At a first stage of fixed size, all lanes draw from the same strata.
void draw_strata(const Stage& stage, LaneStreams streams, Scratch& scratch, StageSlots& slots) {
  slots.present.clear();
  slots.starts.assign(1, 0);
  for (const Group& group : stage.groups) {
    slots.starts.push_back(slots.starts.back() + group.sample_size());
  }
  slots.units.resize(slots.starts.back() * streams.lanes);
  Index* out = slots.units.data();
  for (const Group& group : stage.groups) {
    for (const Index unit : group.certain) out = std::fill_n(out, streams.lanes, unit);
    if (!group.sampler) continue;
    const Scratch::Scope scope(scratch);
    const std::span<Index> drawn(out, group.n * streams.lanes);
    group.sampler->draw_lanes(streams, group.n, scratch, out);
    if (group.first != 0 || !group.uncertain.empty()) {
      for (Index& k : drawn) k = group.unit(k);
    }
    out += drawn.size();
  }
}

/// Where every cluster takes a simple random sample of one size, one kernel draws the whole stage.
void draw_equal_subsamples(const Stage& stage, const StageSlots& above, LaneStreams streams,
                           StageSlots& slots) {
  const Index n = stage.groups[0].sample_size();
  const Index parents = above.starts.back();
  slots.present.clear();
  slots.starts.resize(parents + 1);
  for (Index parent = 0; parent <= parents; ++parent) slots.starts[parent] = parent * n;
  slots.units.resize(std::size_t{parents} * n * streams.lanes);
  kernels::floyd_samples(streams, above.units.data(), parents, stage.first.data(), n,
                         slots.units.data());
}

}  // namespace

void draw_slots(const Design& design, LaneStreams streams, Scratch& scratch,
                std::vector<StageSlots>& slots) {
  slots.resize(design.stages.size());
  bool same_shape = design.stages[0].method->fixed_size;
  for (std::size_t s = 0; s < slots.size(); ++s) {
    const Stage& stage = design.stages[s];
    const StageSlots* above = s > 0 ? &slots[s - 1] : nullptr;
    // The route depends on the design alone, never on what the other lanes drew.
    same_shape = same_shape && (s == 0 || stage.same_size);
    if (same_shape && s == 0) {
      draw_strata(stage, streams, scratch, slots[s]);
    } else if (same_shape && stage.method->is_simple_random &&
               stage.groups[0].sample_size() <= kernels::kMostForFloyd) {
      draw_equal_subsamples(stage, *above, streams, slots[s]);
    } else {
      fill_by_lane(stage, above, streams.lanes, scratch, slots[s],
                   [&](std::size_t lane, const Group& group) {
                     Stream stream = streams.get(lane);
                     const auto units = draw_group(stage, group, stream, scratch);
                     streams.put(lane, stream);
                     return units;
                   });
    }
  }
}

void draw_first_lane(const Design& design, LaneStreams streams, Scratch& scratch,
                     std::vector<StageSlots>& slots) {
  slots.resize(design.stages.size());
  Stream stream = streams.get(0);
  for (std::size_t s = 0; s < slots.size(); ++s) {
    fill_by_lane(design.stages[s], s > 0 ? &slots[s - 1] : nullptr, 1, scratch, slots[s],
                 [&](std::size_t /*lane*/, const Group& group) {
                   return draw_group(design.stages[s], group, stream, scratch);
                 });
  }
  for (StageSlots& stage : slots) {
    const std::size_t count = stage.units.size();
    stage.units.resize(count * streams.lanes);
    for (std::size_t k = count; k-- > 0;)
      std::fill_n(&stage.units[k * streams.lanes], streams.lanes, Index{stage.units[k]});
  }
}

void place_samples(const Design& design, std::span<const NestedSample> samples, Scratch& scratch,
                   std::vector<StageSlots>& slots) {
  slots.resize(design.stages.size());
  const std::span<Index> next_parent = scratch.take<Index>(samples.size());
  for (std::size_t s = 0; s < slots.size(); ++s) {
    std::ranges::fill(next_parent, 0);
    fill_by_lane(design.stages[s], s > 0 ? &slots[s - 1] : nullptr, samples.size(), scratch,
                 slots[s], [&](std::size_t lane, const Group& /*group*/) {
                   const auto& [units, starts] = samples[lane][s];
                   const Index parent = next_parent[lane]++;
                   return std::span(units).subspan(starts[parent],
                                                   starts[parent + 1] - starts[parent]);
                 });
  }
}

}  // namespace jackpot
