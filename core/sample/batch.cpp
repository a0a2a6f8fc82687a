#include "core/sample/batch.hpp"

#include <algorithm>

namespace jackpot {

void Batch::start(const Plan& plan, std::uint64_t first_replicate) {
  plan_ = &plan;
  first_replicate_ = first_replicate;
  workspace_.start_batch(plan.lanes);
  samples_.clear();
  gathered_.clear();
  recalibrated_ = {};
  responds_ = {};
}

void Batch::draw(const Plan& plan, std::uint64_t first_replicate) {
  start(plan, first_replicate);
  draw_slots(plan.design, streams(plan.sample_purpose), workspace_.temporary(), slots_);
  weigh();
}

void Batch::assign(const Plan& plan, std::span<const NestedSample> samples) {
  start(plan, 0);
  place_samples(plan.design, samples, workspace_.temporary(), slots_);
  weigh();
}

std::span<Values> Batch::empty_arrays(std::size_t count) {
  return workspace_.kept().filled(count, Values());
}

void Batch::weigh() {
  const std::size_t variables = plan_->weighted.size();
  const std::size_t statistics = plan_->statistics.size();
  stages_.resize(slots_.size());
  for (std::size_t s = 0; s < slots_.size(); ++s) {
    const std::span<Index> strata = workspace_.kept().take<Index>(slots_[0].starts.size());
    for (std::size_t h = 0; h < strata.size(); ++h) {
      strata[h] = slots_[s].starts[s == 0 ? h : stages_[s - 1].strata[h]];
    }
    stages_[s] = {strata,
                  {},
                  empty_arrays(variables),
                  empty_arrays(variables),
                  empty_arrays(statistics),
                  empty_arrays(statistics)};
  }
  nodes_ = empty_arrays(statistics);
  removals_ = empty_arrays(statistics);
  if (!plan_->response.empty()) draw_response();

  const Scratch::Scope scope(workspace_.temporary());
  const std::vector<Index>& elements = slots_.back().units;
  const Values counted = responds_ ? responds_ : present(design().last());
  const Values totals = workspace_.uninitialised(variables);
  for (std::size_t q = 0; q < variables; ++q) {
    const Values weighted = stages_.back().totals[q] =
        workspace_.lasting(slots_.back().starts.back());
    kernels::gather(plan_->weighted[q].data(), elements.data(), elements.size(), weighted.data());
    if (counted) weighted *= counted;
    totals.row(q).assign(sum(unit_totals(q, 0)));
  }
  if (plan_->calibration) calibrate(totals);
  for (std::size_t i = 0; i < statistics; ++i) {
    nodes_[i] = workspace_.keep(plan_->statistics[i].evaluate_nodes(totals));
  }
}

void Batch::draw_response() {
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

LaneStreams Batch::streams(std::uint64_t purpose) {
  const LaneStreams streams{workspace_.temporary().take<std::uint64_t>(4 * lanes()).data(),
                            lanes()};
  kernels::start_streams(plan_->seed, purpose, first_replicate_, streams);
  return streams;
}

Values Batch::present(std::size_t stage) {
  StageSlots& slots = slots_[stage];
  if (slots.present.empty()) return {};
  return {slots.present.data(), slots.starts.back(), workspace_};
}

Values Batch::counts(std::size_t stage) {
  Values& counts = stages_[stage].counts;
  if (!counts) {
    const Values filled = present(stage);
    counts =
        workspace_.keep(filled ? sums(strata(stage), filled) : workspace_.lengths(strata(stage)));
  }
  return counts;
}

Values Batch::gather(std::size_t stage, std::span<const double> table) {
  return gather_into(workspace_.uninitialised(slots_[stage].starts.back()), stage, table);
}

Values Batch::gather_into(const Values& out, std::size_t stage, std::span<const double> table) {
  kernels::gather(table.data(), slots_[stage].units.data(), out.size(), out.data());
  if (const Values filled = present(stage)) out *= filled;
  return out;
}

Values Batch::gather_once(std::size_t stage, std::span<const double> table) {
  for (const auto& [source, values] : gathered_) {
    if (source == table.data()) return values;
  }
  const Values out = workspace_.lasting(slots_[stage].starts.back());
  return gathered_.emplace_back(table.data(), gather_into(out, stage, table)).second;
}

Values Batch::sum_to(std::size_t stage, Values by_element) {
  for (std::size_t s = design().last(); s > stage; --s) by_element = sums(groups(s), by_element);
  return by_element;
}

Values Batch::unit_totals(std::size_t variable, std::size_t stage) {
  for (std::size_t s = design().last(); s > stage; --s) {
    Values& above = stages_[s - 1].totals[variable];
    if (!above) above = workspace_.keep(sums(groups(s), stages_[s].totals[variable]));
  }
  return stages_[stage].totals[variable];
}

/// What a deletion with rescaling takes from the totals: n_h / (n_h - 1) (t_hj - mean of t_h).
Values Batch::rescaled_totals(std::size_t variable, std::size_t stage) {
  Values& rescaled = stages_[stage].rescaled_totals[variable];
  if (!rescaled) {
    const Scratch::Scope scope(workspace_.temporary());
    const Values n = counts(stage);
    const Values filled = present(stage);
    const Values change = deviations(strata(stage), unit_totals(variable, stage), filled);
    change *= spread(strata(stage), divide_or_zero(n, n - 1));
    if (filled) change *= filled;
    rescaled = workspace_.keep(change);
  }
  return rescaled;
}

Values Batch::estimate(std::size_t statistic) const {
  return nodes_[statistic].row(nodes_[statistic].rows() - 1);
}

Failure Batch::failure(std::size_t lane) const {
  return plan_->calibration ? samples_[lane].calibration.failure() : Failure::kNone;
}

Values Batch::plain_slopes(std::size_t statistic, std::size_t stage, const Values& step,
                           Lifetime lifetime) {
  const Statistic& h = plan_->statistics[statistic];
  for (const Index q : h.totals()) unit_totals(q, stage);
  return h.slopes(nodes_[statistic], stages_[stage].totals, step, lifetime);
}

Values Batch::slopes(std::size_t statistic, const Values& step) {
  return plain_slopes(statistic, design().last(), step, Lifetime::kTemporary);
}

Values Batch::removals(std::size_t statistic) {
  if (!removals_[statistic]) {
    const Scratch::Scope scope(workspace_.temporary());
    removals_[statistic] =
        plain_slopes(statistic, design().last(), workspace_.filled(1, 1), Lifetime::kLasting);
  }
  return removals_[statistic];
}

Values Batch::deletions(std::size_t statistic, std::size_t stage) {
  Values& deletions = stages_[stage].deletions[statistic];
  if (deletions) return deletions;
  const Statistic& h = plan_->statistics[statistic];
  const Stage& first = design().stages[0];
  // With one stratum the rescaling multiplies all weights alike, which such a statistic ignores.
  const bool ignores_rescaling = h.is_scale_free() && first.groups.size() == 1 &&
                                 first.method->fixed_size && first.groups[0].sample_size() > 1;
  if (ignores_rescaling && stage == design().last()) return deletions = removals(statistic);
  const Scratch::Scope scope(workspace_.temporary());
  const Values step = workspace_.filled(1, 1);
  if (ignores_rescaling)
    return deletions = plain_slopes(statistic, stage, step, Lifetime::kLasting);
  for (const Index q : h.totals()) rescaled_totals(q, stage);
  return deletions =
             h.slopes(nodes_[statistic], stages_[stage].rescaled_totals, step, Lifetime::kLasting);
}

Values Batch::linearized(std::size_t statistic, std::size_t stage) {
  Values& linearized = stages_[stage].linearized[statistic];
  if (linearized) return linearized;
  const Scratch::Scope scope(workspace_.temporary());
  if (!plan_->calibration) {
    return linearized = plain_slopes(statistic, stage, workspace_.filled(1, 0), Lifetime::kLasting);
  }
  Values& by_element = stages_.back().linearized[statistic];
  if (!by_element) {
    by_element = workspace_.keep(slopes(statistic, workspace_.filled(1, 0)));
    allow_for_calibration(by_element);
  }
  if (!linearized) linearized = workspace_.keep(sum_to(stage, by_element));
  return linearized;
}

}  // namespace jackpot
