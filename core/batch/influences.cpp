#include "core/batch/influences.hpp"

#include <cmath>
#include <numeric>

#include "core/base/rounding.hpp"
#include "core/batch/domain_blocks.hpp"
#include "core/batch/perturbed_units.hpp"

namespace jackpot {
namespace {

LaneMatrix lasting_zeros(Workspace& workspace, std::size_t rows) {
  const LaneMatrix zeros = workspace.lasting(rows);
  std::fill_n(zeros.data(), zeros.size(), 0);
  return zeros;
}

bool is_same(const Perturbation& a, const Perturbation& b) {
  return a.stage == b.stage && a.rescales == b.rescales &&
         std::ranges::equal(std::span(a.step.data(), a.step.size()),
                            std::span(b.step.data(), b.step.size()));
}

}  // namespace

LaneMatrix Influences::linearized(std::size_t statistic, std::size_t stage) {
  Workspace& workspace = batch_.workspace();
  const std::size_t stages = batch_.design().stages.size();
  const std::size_t statistics = batch_.plan().statistics.size();
  if (linearized_.empty())
    linearized_ = workspace.kept().filled(3 * stages * statistics, LaneMatrix());
  const StepTreatment treatment = batch_.allowance();
  const std::size_t way = imputes_again(treatment) ? 0 : treatment == StepTreatment::kFixed ? 1 : 2;
  const auto known = [&](std::size_t s) -> LaneMatrix& {
    return linearized_[(way * stages + s) * statistics + statistic];
  };
  if (known(stage)) return known(stage);
  if (known(stages - 1)) return batch_.sum_to(stage, known(stages - 1));

  // Hundreds of domains by element would fill the memory.
  const bool lasts = stage + 1 < stages || batch_.plan().statistics[statistic].domains() == nullptr;
  const std::size_t rows = batch_.groups(stage).back();
  const LaneMatrix out =
      lasts ? known(stage) = lasting_zeros(workspace, rows) : workspace.filled(rows, 0);
  const std::span<std::uint8_t> is_done =
      workspace.temporary().filled<std::uint8_t>(out.lanes(), 0);
  if (DomainBlocks* const blocks = blocks_for(statistic, stage))
    blocks->write(statistic, out, is_done);
  for (const std::size_t lane : batch_.sampled_lanes()) {
    if (is_done[lane] != 0 || !std::isfinite(batch_.estimate(statistic)(0, lane))) continue;
    const Scratch::Scope scope(workspace.temporary());
    const Sample& sample = samples_.layout(lane);
    const std::span<double> values = workspace.temporary().take<double>(sample.elements());
    samples_.fitted(lane).linearize(statistic, batch_.allowance(), values, workspace.temporary());
    const std::span<const Index> slots = samples_.slots(lane, stage);
    if (stage + 1 == stages) {
      for (std::size_t k = 0; k < slots.size(); ++k) out(slots[k], lane) = values[k];
      continue;
    }
    const Segments elements = sample.elements_of(stage, workspace.temporary());
    for (std::size_t j = 0; j < slots.size(); ++j)
      out(slots[j], lane) =
          std::reduce(values.data() + elements[j], values.data() + elements[j + 1]);
  }
  return out;
}

DomainBlocks* Influences::blocks_for(std::size_t statistic, std::size_t stage) {
  if (batch_.steps().size() != 1 || batch_.allowance() == StepTreatment::kFixed ||
      batch_.plan().statistics[statistic].domains() == nullptr)
    return nullptr;
  const Memory memory{batch_.workspace().kept(), batch_.workspace().temporary()};
  if (blocks_.empty())
    blocks_ = memory.kept.filled<DomainBlocks*>(batch_.design().stages.size(), nullptr);
  if (blocks_[stage] == nullptr)
    blocks_[stage] = &memory.make<DomainBlocks>(batch_, samples_, stage);
  return blocks_[stage];
}

Influences::Family& Influences::family(const Perturbation& change) {
  Family* found = families_;
  while (found != nullptr &&
         !(found->treatment == batch_.allowance() && is_same(found->change, change)))
    found = found->next;
  if (found == nullptr) {
    Workspace& workspace = batch_.workspace();
    found = &Memory{workspace.kept(), workspace.temporary()}.make<Family>();
    found->change = {change.stage, change.rescales,
                     change.step ? workspace.keep(change.step) : LaneMatrix()};
    found->treatment = batch_.allowance();
    found->next = std::exchange(families_, found);
    fill(*found);
  }
  found->consulted = true;
  return *found;
}

void Influences::fill(Family& family) {
  Workspace& workspace = batch_.workspace();
  const std::size_t rows = batch_.groups(family.change.stage).back();
  const std::span<LaneMatrix> changes =
      workspace.kept().take<LaneMatrix>(batch_.plan().statistics.size());
  for (LaneMatrix& change : changes) change = lasting_zeros(workspace, rows);
  const LaneMatrix failed = lasting_zeros(workspace, rows);
  const std::span<std::uint8_t> events = workspace.kept().filled<std::uint8_t>(batch_.lanes(), 0);
  const std::span<Failure> failures = workspace.kept().filled(batch_.lanes(), Failure::kNone);
  family.results = {changes, failed, events, failures};
  family.causes = workspace.kept().filled(batch_.lanes() * changes.size(), Failure::kNone);

  for (const std::size_t lane : batch_.fitted_lanes()) {
    const Scratch::Scope scope(workspace.temporary());
    PerturbedUnits(batch_, samples_, lane, family.change)
        .run(
            0, changes.size(), [](Index) { return true; },
            [&](Index row, const auto& change, Failure failure, std::uint8_t own_events) {
              for (std::size_t i = 0; i < changes.size(); ++i) changes[i](row, lane) = change(i);
              // One linear step that fails leaves no weights, and ends the sample's events.
              const bool ended =
                  takes_one_step(family.treatment) && failures[lane] != Failure::kNone;
              if (!ended)
                events[lane] |= takes_one_step(family.treatment) && failure != Failure::kNone
                                    ? std::uint8_t{kReplicateFailed}
                                    : own_events;
              if (failure == Failure::kNone) return;
              failed(row, lane) = 1;
              failures[lane] = failure;
              family.any_failed = true;
            });
    const FittedStatistics& fitted = samples_.fitted(lane).statistics();
    for (std::size_t i = 0; i < changes.size(); ++i) {
      clear_if_unmoved(changes[i].data() + lane, rows, batch_.lanes(), batch_.rounding(i)(0, lane));
      family.causes[lane * changes.size() + i] = fitted.replicate_failure(i);
    }
    fitted.clear_replicate_failures();
  }
}

LaneMatrix Influences::slopes(std::size_t statistic, const Perturbation& change) {
  Family& found = family(change);
  found.failures_count = true;
  LaneMatrix slopes = found.results.changes[statistic];
  if (change.step &&
      !batch_.plan().statistics[statistic].objection(VarianceApproach::kLinearized).empty()) {
    // The slope over the least step stands for any smaller one.
    slopes = slopes / transform(change.step, PerturbedUnits::step_taken);
  } else if (change.step) {
    // Below the least step, a slope is on the line to its limit, the linearised value.
    const LaneMatrix taken = transform(change.step, PerturbedUnits::step_taken);
    const LaneMatrix share = change.step / taken;
    slopes = slopes / taken * share + linearized(statistic, change.stage) * (1 - share);
  }
  if (!found.any_failed) return slopes;
  return slopes + transform(found.results.failed, [](double x) { return x == 0 ? 0 : NAN; });
}

void Influences::settle(std::size_t statistic, const Perturbation& change,
                        const LaneMatrix& slopes) {
  for (const std::size_t lane : batch_.sampled_lanes()) {
    const auto is_open = [&](Index row) { return std::isnan(slopes(row, lane)); };
    Index first = 0;
    while (first < slopes.rows() && !is_open(first)) ++first;
    if (first == slopes.rows() || !std::isfinite(batch_.estimate(statistic)(0, lane))) continue;
    const Scratch::Scope scope(batch_.workspace().temporary());
    PerturbedUnits(batch_, samples_, lane, change)
        .run(statistic, 1, is_open, [&](Index row, const auto& difference, Failure, std::uint8_t) {
          slopes(row, lane) = difference(statistic) / PerturbedUnits::step_of(change, row, lane);
        });
  }
}

Failure Influences::failure(std::size_t statistic, std::size_t lane) {
  const std::size_t at = lane * batch_.plan().statistics.size() + statistic;
  for (const Family* family = families_; family != nullptr; family = family->next) {
    if (family->consulted && family->causes[at] != Failure::kNone) return family->causes[at];
  }
  return samples_.fitted(lane).statistics().replicate_failure(statistic);
}

void Influences::report(std::span<std::uint8_t> events, std::span<Failure> failures) {
  for (Family* family = families_; family != nullptr; family = family->next) {
    for (std::size_t lane = 0; family->consulted && lane < events.size(); ++lane) {
      events[lane] |= family->results.events[lane];
      if (family->failures_count && failures[lane] == Failure::kNone)
        failures[lane] = family->results.failures[lane];
    }
    family->consulted = family->failures_count = false;
  }
}

}  // namespace jackpot
