#include "core/batch/lane_samples.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/look_up.hpp"

namespace jackpot {
namespace {

/// By element k: value(its group's entry, k).
template <class T, class Value>
std::span<T> by_group(const Sample& sample, const std::vector<T>& table, Scratch& kept,
                      Value value) {
  const std::span<T> out = kept.take<T>(sample.elements());
  const Segments groups = sample.stages.back().groups;
  const std::size_t stages = sample.stages.size();
  for (Index g = 0; g + 1 < groups.size(); ++g) {
    const T entry = table[stages == 1 ? g : sample.stages[stages - 2].units[g]];
    for (std::size_t k = groups[g], end = groups[g + 1]; k < end; ++k) out[k] = value(entry, k);
  }
  return out;
}

/// One lane's sampled units at a stage. `filled` comes in as the lane's filled slots of the stage
/// before, and leaves as those of this stage.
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

/// Draws who leaves each of the plan's items blank in one replicate. Every element takes its random
/// numbers, so that they do not depend on who responds.
std::span<const SampledItem> draw_items(const Plan& plan, std::uint64_t replicate,
                                        const Elements& elements, Scratch& kept) {
  const std::size_t n = elements.size();
  const std::span<SampledItem> sampled = kept.take<SampledItem>(plan.items.size());
  for (std::size_t i = 0; i < sampled.size(); ++i) {
    const Item& item = plan.items[i];
    Stream answers(plan.seed, item.response_purpose, replicate);
    Stream choices(plan.seed, item.donor_purpose, replicate);
    const std::span<std::uint8_t> is_blank = kept.filled<std::uint8_t>(n, 0);
    const std::span<Index> donors = kept.take<Index>(n);
    const std::span<Index> recipients = kept.take<Index>(n);
    const std::span<double> uniforms = kept.take<double>(n);
    std::size_t observed = 0;
    std::size_t blank = 0;
    for (Index k = 0; k < n; ++k) {
      const bool answered = answers.uniform() < item.chances[elements.rows[k]];
      const double uniform = choices.uniform();
      if (elements.responds[k] == 0) continue;
      if (answered) {
        donors[observed++] = k;
      } else {
        is_blank[k] = 1;
        uniforms[blank] = uniform;
        recipients[blank++] = k;
      }
    }
    sampled[i] = {&item, is_blank, donors.first(observed), recipients.first(blank),
                  uniforms.first(blank)};
  }
  return sampled;
}

}  // namespace

LaneSamples::Lane& LaneSamples::of_lane(std::size_t lane) {
  if (batch_.plan().first_lane_only) lane = 0;
  const Memory memory{batch_.workspace().kept(), batch_.workspace().temporary()};
  if (lanes_.empty()) {
    lanes_ = memory.kept.filled<Lane*>(batch_.lanes(), nullptr);
    std::size_t longest = batch_.design().strata.size();
    for (std::size_t s = 0; s <= batch_.design().last(); ++s)
      longest = std::max<std::size_t>(longest, batch_.groups(s).back());
    const std::span<Index> positions = memory.kept.take<Index>(longest + 1);
    std::iota(positions.begin(), positions.end(), 0);
    positions_ = positions;
    ones_ = memory.kept.filled(longest, 1.0);
  }
  if (lanes_[lane] == nullptr) {
    lanes_[lane] = &memory.make<Lane>();
    lay_out(lane, *lanes_[lane]);
    read_elements(lane, *lanes_[lane]);
  }
  return *lanes_[lane];
}

void LaneSamples::lay_out(std::size_t lane, Lane& own) {
  Scratch& kept = batch_.workspace().kept();
  Sample& sample = own.sample;
  sample.plan = &batch_.plan();
  sample.scratch = &batch_.workspace().temporary();
  const std::span<Sample::Level> levels = kept.take<Sample::Level>(batch_.design().stages.size());
  own.slots = kept.take<std::span<const Index>>(levels.size());
  sample.slots = positions_.first(batch_.design().strata.size());
  bool all_filled = true;
  for (std::size_t s = 0; s < levels.size(); ++s) {
    const StageSlots& slots = batch_.slots(s);
    all_filled = all_filled && slots.present.empty();
    if (all_filled) {
      const std::span<Index> units = kept.take<Index>(slots.starts.back());
      const Index* const column = slots.units.data() + lane;
      for (std::size_t k = 0, lanes = batch_.lanes(); k < units.size(); ++k)
        units[k] = column[k * lanes];
      levels[s] = {units, slots.starts};
      sample.slots = positions_.first(units.size());
    } else {
      levels[s] = unpack_level(slots, lane, batch_.lanes(), sample.slots, kept);
    }
    own.slots[s] = sample.slots;
  }
  sample.stages = levels;
  sample.psu_elements = sample.elements_of(0, kept);
}

void LaneSamples::read_elements(std::size_t lane, Lane& own) {
  Scratch& kept = batch_.workspace().kept();
  const Plan& plan = batch_.plan();
  Sample& sample = own.sample;
  Elements& elements = own.elements;
  const std::span<const Index> numbers = sample.stages.back().units;
  elements.rows = plan.row_shifts.empty()
                      ? look_up(plan.design.rows, numbers, kept)
                      : by_group(sample, plan.row_shifts, kept,
                                 [&](Index shift, Index k) { return numbers[k] + shift; });
  elements.positions = positions_.first(numbers.size());
  sample.weights = elements.weights =
      plan.group_weights.empty()
          ? look_up(plan.weights, numbers, kept)
          : by_group(sample, plan.group_weights, kept, [](double weight, Index) { return weight; });
  elements.origin = &Memory{kept, kept}.make<SampleOrigin>(
      SampleOrigin{plan.design, sample.strata(), sample.psu_elements, numbers, plan.seed,
                   plan.sample_purpose, batch_.first_replicate() + lane});
  elements.second_phase = batch_.second_phase(lane);
  if (elements.second_phase != nullptr) {
    const std::span<double> drawn = kept.take<double>(numbers.size());
    for (Index k = 0; k < drawn.size(); ++k) drawn[k] = elements.second_phase->unit_of(k).drawn;
    elements.in_second_phase = drawn;
  }
  elements.all_respond = plan.response.empty() && elements.second_phase == nullptr;
  elements.responds = ones_.first(numbers.size());
  if (!elements.all_respond) {
    const LaneMatrix all = batch_.responding();
    const std::span<double> responds = kept.take<double>(numbers.size());
    for (std::size_t k = 0; k < responds.size(); ++k) responds[k] = all(sample.slots[k], lane);
    elements.responds = responds;
  }
  sample.responds = elements.responds;
  if (!plan.items.empty())
    elements.items = draw_items(plan, batch_.first_replicate() + lane, elements, kept);
  sample.weighted = elements.weighted = weigh_variables(own);
}

std::span<const std::span<const double>> LaneSamples::weigh_variables(const Lane& own) {
  Scratch& kept = batch_.workspace().kept();
  Scratch& scratch = batch_.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const Plan& plan = batch_.plan();
  const Elements& elements = own.elements;
  const std::size_t n = elements.size();
  const auto deviations = scratch.take<const double*>(plan.centring.columns.size());
  for (std::size_t c = 0; c < deviations.size(); ++c) {
    double* const out = scratch.take<double>(n).data();
    centre(plan.centring.columns[c], elements.rows, elements.responds.data(), 1, out, scratch);
    deviations[c] = out;
  }
  const auto weighted = kept.take<std::span<const double>>(plan.weighted.size());
  for (std::size_t q = 0; q < weighted.size(); ++q) {
    if (plan.is_count(q) && elements.all_respond) {
      weighted[q] = elements.weights;
    } else if (const Centring::Product* product = plan.centring.product(q)) {
      const std::span<double> out = kept.take<double>(n);
      const double* const second = product->second ? deviations[*product->second] : ones_.data();
      for (std::size_t k = 0; k < n; ++k)
        out[k] = elements.weights[k] * deviations[product->first][k] * second[k];
      weighted[q] = out;
    } else {
      const std::span<double> out = look_up(plan.weighted[q], own.sample.stages.back().units, kept);
      for (std::size_t k = 0; !elements.all_respond && k < n; ++k) out[k] *= elements.responds[k];
      weighted[q] = out;
    }
  }
  return weighted;
}

const FittedProcedure& LaneSamples::fitted(std::size_t lane) {
  Lane& own = of_lane(lane);
  if (own.fitted != nullptr) return *own.fitted;
  const Plan& plan = batch_.plan();
  const Memory memory{batch_.workspace().kept(), batch_.workspace().temporary()};
  const auto fit = [&](Lane& one, bool waits) {
    return one.fitted =
               &memory.make<FittedProcedure>(batch_.steps(), plan.statistics, one.elements,
                                             ones_.first(one.elements.size()), memory, waits);
  };
  // Where it can, a sample meets the statistics while its arrays are still in the cache.
  if (std::ranges::none_of(plan.statistics, &Statistic::fits_together)) return *fit(own, false);
  std::vector<FittedProcedure*> all(batch_.sampled_lanes().size());
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = fit(of_lane(i), true);
  FittedProcedure::fit_statistics(all, memory);
  return *own.fitted;
}

void LaneSamples::forget_estimates() {
  for (Lane* const own : lanes_) {
    if (own == nullptr) continue;
    own->sample.estimation = own->fitted = nullptr;
    own->sample.estimates = {};
    own->sample.calibration = {};
  }
}

const Sample& LaneSamples::sample(std::size_t lane) {
  Lane& own = of_lane(lane);
  Sample& sample = own.sample;
  sample.allowance = batch_.allowance();
  if (sample.estimates.data() != nullptr) return sample;
  const Memory memory{batch_.workspace().kept(), batch_.workspace().temporary()};
  const Plan& plan = batch_.plan();

  sample.psu_totals = sample.weighted;
  if (sample.stages.size() > 1) {
    const auto totals = memory.kept.take<std::span<const double>>(sample.weighted.size());
    for (std::size_t q = 0; q < totals.size(); ++q) {
      const std::span<double> out = memory.kept.take<double>(sample.psus());
      const double* const values = sample.weighted[q].data();
      for (std::size_t j = 0; j < out.size(); ++j)
        out[j] = std::accumulate(values + sample.psu_elements[j],
                                 values + sample.psu_elements[j + 1], 0.0);
      totals[q] = out;
    }
    sample.psu_totals = totals;
  }
  const std::span<double> estimates = memory.kept.take<double>(plan.statistics.size());
  const std::span<double> rounding = memory.kept.take<double>(estimates.size());
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    estimates[i] = batch_.estimate(i)(0, lane);
    rounding[i] = batch_.rounding(i)(0, lane);
  }
  sample.estimates = estimates;
  sample.rounding = rounding;
  if (!batch_.steps().empty() || !std::ranges::all_of(plan.statistics, &Statistic::is_plain))
    sample.estimation = &fitted(lane);
  if (batch_.steps().size() == 1) sample.calibration = {*batch_.steps()[0], own.elements, memory};
  return sample;
}

}  // namespace jackpot
