// The part of Batch that works one lane at a time: plain samples, and their calibration.

#include <algorithm>
#include <limits>
#include <numeric>

#include "core/sample/batch.hpp"

namespace jackpot {
namespace {

/// One lane's filled slots below the given filled slots of the stage before.
Sample::Level unpack_level(const StageSlots& slots, std::size_t lane, std::size_t lanes,
                           std::span<const Index>& filled, Scratch& kept) {
  const std::span<Index> own = kept.take<Index>(slots.starts.back());
  const std::span<Index> units = kept.take<Index>(slots.starts.back());
  const std::span<Index> groups = kept.take<Index>(filled.size() + 1);
  Index count = groups[0] = 0;
  for (std::size_t p = 0; p < filled.size(); ++p) {
    for (Index slot = slots.starts[filled[p]]; slot < slots.starts[filled[p] + 1]; ++slot) {
      if (!slots.holds(slot * lanes + lane)) break;
      own[count] = slot;
      units[count++] = slots.units[slot * lanes + lane];
    }
    groups[p + 1] = count;
  }
  filled = own.first(count);
  return {units.first(count), groups};
}

std::span<const double> lane_of(const Values& values, std::span<const Index> slots,
                                std::size_t lane, Scratch& kept) {
  const std::span<double> out = kept.take<double>(slots.size());
  for (std::size_t k = 0; k < slots.size(); ++k) out[k] = values ? values(slots[k], lane) : 1;
  return out;
}

}  // namespace

void Batch::unpack_samples() {
  Scratch& kept = workspace_.kept();
  const std::size_t variables = plan_->weighted.size();
  const Values weights = gather(design().last(), plan_->weights);
  const std::span<Index> all_strata = kept.take<Index>(design().strata.size());
  std::iota(all_strata.begin(), all_strata.end(), 0);

  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    Sample& sample = samples_.emplace_back();
    sample.plan = plan_;
    sample.scratch = &workspace_.temporary();
    const std::span<Sample::Level> levels = kept.take<Sample::Level>(slots_.size());
    std::span<const Index> psu_slots;
    sample.slots = all_strata;
    for (std::size_t s = 0; s < levels.size(); ++s) {
      levels[s] = unpack_level(slots_[s], lane, lanes(), sample.slots, kept);
      if (s == 0) psu_slots = sample.slots;
    }
    sample.stages = levels;

    const std::span<Index> psu_elements = kept.take<Index>(sample.psus() + 1);
    std::iota(psu_elements.begin(), psu_elements.end(), 0);
    for (const Sample::Level& level : levels.subspan(1)) {
      for (Index& start : psu_elements) start = level.groups[start];
    }
    sample.psu_elements = psu_elements;

    sample.weights = lane_of(weights, sample.slots, lane, kept);
    sample.responds = lane_of(responds_, sample.slots, lane, kept);
    const auto weighted = kept.take<std::span<const double>>(variables);
    const auto psu_totals = kept.take<std::span<const double>>(variables);
    for (std::size_t q = 0; q < variables; ++q) {
      weighted[q] = lane_of(stages_.back().totals[q], sample.slots, lane, kept);
      psu_totals[q] =
          levels.size() == 1 ? weighted[q] : lane_of(unit_totals(q, 0), psu_slots, lane, kept);
    }
    sample.weighted = weighted;
    sample.psu_totals = psu_totals;
  }
}

const Sample& Batch::sample(std::size_t lane) {
  if (samples_.empty()) unpack_samples();
  Sample& sample = samples_[lane];
  if (sample.estimates.empty()) {
    const std::span<double> estimates = workspace_.kept().take<double>(nodes_.size());
    for (std::size_t i = 0; i < estimates.size(); ++i) estimates[i] = estimate(i)(0, lane);
    sample.estimates = estimates;
  }
  return sample;
}

void Batch::calibrate(const Values& totals) {
  unpack_samples();
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    Sample& sample = samples_[lane];
    const Scratch::Scope scope(workspace_.temporary());
    const std::span<Index> rows = workspace_.temporary().take<Index>(sample.elements());
    for (std::size_t k = 0; k < rows.size(); ++k)
      rows[k] = design().rows[sample.stages.back().units[k]];
    sample.calibration = CalibrationFit(*plan_->calibration, rows, sample.weights, sample.responds,
                                        workspace_.kept(), workspace_.temporary());
    for (std::size_t q = 0; q < totals.rows(); ++q) {
      totals(q, lane) = failure(lane) == Failure::kNone
                            ? sample.calibration.total(sample.weighted[q])
                            : std::numeric_limits<double>::quiet_NaN();
    }
  }
}

void Batch::allow_for_calibration(const Values& linearized) {
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    if (failure(lane) != Failure::kNone) continue;
    const Sample& sample = samples_[lane];
    const Scratch::Scope scope(workspace_.temporary());
    const std::span<double> values = workspace_.temporary().take<double>(sample.elements());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = linearized(sample.slots[k], lane);
    sample.calibration.linearize(values, workspace_.temporary());
    for (std::size_t k = 0; k < values.size(); ++k) linearized(sample.slots[k], lane) = values[k];
  }
}

const Batch::Recalibrated& Batch::recalibrated() {
  if (recalibrated_.failed) return recalibrated_;
  const Values zeros = workspace_.filled(groups(0).back(), 0);
  const std::span<Values> changes = empty_arrays(nodes_.size());
  for (Values& change : changes) change = workspace_.keep(zeros);
  const std::span<std::uint8_t> events = workspace_.kept().filled<std::uint8_t>(lanes(), 0);
  recalibrated_ = {changes, workspace_.keep(zeros), events};

  const std::span<double> estimates = workspace_.temporary().take<double>(changes.size());
  const std::span<double> room = workspace_.temporary().take<double>(zeros.rows());
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    if (failure(lane) != Failure::kNone) continue;
    const Sample& one = sample(lane);
    const std::span<double> factors = room.first(one.psus());
    std::ranges::fill(factors, 1);
    for (std::size_t h = 0; h + 1 < one.strata().size(); ++h) {
      const Index n = one.strata()[h + 1] - one.strata()[h];
      const std::span<double> stratum = factors.subspan(one.strata()[h], n);
      for (Index j = 0; n > 1 && j < n; ++j) {
        std::ranges::fill(stratum, n / (n - 1.0));
        stratum[j] = 0;
        const Sample::Reweighted result = one.reweight_psus(factors, estimates);
        const Index slot = groups(0)[h] + j;
        for (std::size_t i = 0; i < changes.size(); ++i) {
          changes[i](slot, lane) = one.estimates[i] - estimates[i];
        }
        recalibrated_.failed(slot, lane) = result.failure == Failure::kNone ? 0 : 1;
        events[lane] |= result.events();
      }
      std::ranges::fill(stratum, 1);
    }
  }
  return recalibrated_;
}

}  // namespace jackpot
