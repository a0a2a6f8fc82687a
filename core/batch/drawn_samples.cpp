#include "core/batch/drawn_samples.hpp"

#include <numeric>

namespace jackpot {

void DrawnSamples::start(const Plan& plan, std::uint64_t first_replicate) {
  plan_ = &plan;
  first_replicate_ = first_replicate;
  if (sampled_lanes_.size() != plan.counted_lanes()) {
    sampled_lanes_.resize(plan.counted_lanes());
    std::iota(sampled_lanes_.begin(), sampled_lanes_.end(), 0);
  }
  workspace_.start_batch(plan.lanes);
  gathered_.clear();
  responds_ = {};
}

void DrawnSamples::select(const Plan& plan, std::uint64_t first_replicate) {
  start(plan, first_replicate);
  (plan.first_lane_only ? draw_first_lane : draw_slots)(
      plan.design, design_streams(plan.sample_purpose), workspace_.temporary(), slots_);
  describe_samples();
}

void DrawnSamples::place(const Plan& plan, std::span<const NestedSample> samples) {
  start(plan, 0);
  place_samples(plan.design, samples, workspace_.temporary(), slots_);
  describe_samples(samples);
}

void DrawnSamples::describe_samples(std::span<const NestedSample> given) {
  stages_.resize(slots_.size());
  for (std::size_t s = 0; s < slots_.size(); ++s) {
    const std::span<Index> strata = workspace_.kept().take<Index>(slots_[0].starts.size());
    for (std::size_t h = 0; h < strata.size(); ++h) {
      strata[h] = slots_[s].starts[s == 0 ? h : stages_[s - 1].strata[h]];
    }
    stages_[s] = {strata, {}};
  }
  if (!plan_->response.empty()) draw_response();
  if (design().second_phase) draw_second_phase(given);
  are_new_ = true;
}

void DrawnSamples::draw_response() {
  responds_ = workspace_.keep(gather(design().last(), plan_->response));
  if (!plan_->random_response) return;
  const LaneStreams lane_streams = streams(plan_->response_purpose);
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    Stream stream = lane_streams.get(lane);
    for (std::size_t k = 0; k < responds_.rows(); ++k) {
      if (!slots_.back().holds(k * lanes() + lane)) continue;
      responds_(k, lane) = stream.uniform() < responds_(k, lane) ? 1 : 0;
    }
  }
}

/// The slots keep the first phase's sample, and a row outside the second counts as a nonrespondent.
void DrawnSamples::draw_second_phase(std::span<const NestedSample> given) {
  Scratch& scratch = workspace_.temporary();
  const StageSlots& elements = slots_.back();
  const std::size_t length = elements.starts.back();
  if (!responds_) {
    const LaneMatrix filled = present(design().last());
    responds_ = workspace_.keep(filled ? filled : workspace_.filled(length, 1));
  }
  const Scratch::Scope scope(scratch);
  const LaneStreams lane_streams = design_streams(plan_->second_phase_purpose);
  const std::span<Index> slots = scratch.take<Index>(length);
  const std::span<Index> rows = scratch.take<Index>(length);
  second_phases_.resize(lanes());
  for (const std::size_t lane : sampled_lanes_) {
    Index count = 0;
    for (Index slot = 0; slot < length; ++slot) {
      if (!elements.holds(slot * lanes() + lane)) continue;
      slots[count] = slot;
      rows[count++] = design().rows[elements.units[slot * lanes() + lane]];
    }
    SecondSample& own = second_phases_[lane];
    own.frame(*design().second_phase, rows.first(count));
    if (!given.empty() && given[lane].size() > slots_.size()) {
      own.take(given[lane].back().units);
    } else {
      Stream stream = lane_streams.get(lane);
      own.draw(stream, scratch);
    }
    for (Index k = 0; k < count; ++k) {
      if (!own.unit_of(k).drawn) responds_(slots[k], lane) = 0;
    }
  }
}

LaneStreams DrawnSamples::streams(std::uint64_t purpose) {
  const LaneStreams streams{workspace_.temporary().take<std::uint64_t>(4 * lanes()).data(),
                            lanes()};
  kernels::start_streams(plan_->seed, purpose, first_replicate_, streams);
  return streams;
}

LaneStreams DrawnSamples::design_streams(std::uint64_t purpose) {
  const LaneStreams own = streams(purpose);
  if (plan_->repeats_first_sample) kernels::start_streams(plan_->seed, purpose, 0, own);
  return own;
}

LaneMatrix DrawnSamples::present(std::size_t stage) {
  StageSlots& slots = slots_[stage];
  if (slots.present.empty()) return {};
  return {slots.present.data(), slots.starts.back(), workspace_};
}

LaneMatrix DrawnSamples::counts(std::size_t stage) {
  LaneMatrix& counts = stages_[stage].counts;
  if (!counts) {
    const LaneMatrix filled = present(stage);
    counts =
        workspace_.keep(filled ? sums(strata(stage), filled) : workspace_.lengths(strata(stage)));
  }
  return counts;
}

LaneMatrix DrawnSamples::gather(std::size_t stage, std::span<const double> table) {
  return gather_into(workspace_.uninitialised(slots_[stage].starts.back()), stage, table);
}

LaneMatrix DrawnSamples::gather_into(const LaneMatrix& out, std::size_t stage,
                                     std::span<const double> table) {
  kernels::gather(table.data(), slots_[stage].units.data(), out.size(), out.data());
  if (const LaneMatrix filled = present(stage)) out *= filled;
  return out;
}

LaneMatrix DrawnSamples::gather_once(std::size_t stage, std::span<const double> table) {
  for (const auto& [source, values] : gathered_) {
    if (source == table.data()) return values;
  }
  const LaneMatrix out = workspace_.lasting(slots_[stage].starts.back());
  return gathered_.emplace_back(table.data(), gather_into(out, stage, table)).second;
}

LaneMatrix DrawnSamples::sum_to(std::size_t stage, LaneMatrix by_element) {
  for (std::size_t s = design().last(); s > stage; --s) by_element = sums(groups(s), by_element);
  return by_element;
}

}  // namespace jackpot
