#include "core/batch/batch.hpp"

#include "core/batch/closed_forms.hpp"
#include "core/batch/influences.hpp"

namespace jackpot {

void Batch::draw(const Plan& plan, std::uint64_t first_replicate) {
  select(plan, first_replicate);
  apply(0);
}

void Batch::assign(const Plan& plan, std::span<const NestedSample> samples) {
  place(plan, samples);
  apply(0);
}

void Batch::meet_samples() {
  if (!are_new()) return;
  const Memory memory{workspace().kept(), workspace().temporary()};
  samples_ = &memory.make<LaneSamples>(*this);
  closed_forms_ = &memory.make<ClosedForms>(*this);
}

const Elements& Batch::elements(std::size_t lane) {
  meet_samples();
  return samples_->elements(lane);
}

const Sample& Batch::sample(std::size_t lane) { return samples_->sample(lane); }

bool Batch::has_closed_form(std::size_t statistic) const {
  return steps_.empty() && plan().statistics[statistic].is_function_of_totals();
}

void Batch::apply(std::size_t procedure) {
  plan().list_steps(procedure, steps_);
  treatment_ = StepTreatment::kRepeat;
  const Memory memory{workspace().kept(), workspace().temporary()};
  meet_samples();
  samples_->forget_estimates();
  influences_ = &memory.make<Influences>(*this, *samples_);
  estimates_ = workspace().lasting(plan().statistics.size());
  rounding_ = workspace().lasting(plan().statistics.size());
  failures_ = memory.kept.filled(lanes(), Failure::kNone);
  fitted_lanes_.clear();
  for (std::size_t lane = 0; !steps_.empty() && lane < lanes(); ++lane) {
    failures_[lane] = samples_->fitted(lane).failure();
    if (failures_[lane] == Failure::kNone && lane < sampled_lanes().size())
      fitted_lanes_.push_back(lane);
  }

  for (std::size_t i = 0; i < estimates_.rows(); ++i) {
    if (has_closed_form(i)) {
      closed_forms_->estimate(i, estimates_.row(i), rounding_.row(i));
      continue;
    }
    for (std::size_t lane = 0; lane < lanes(); ++lane) {
      const bool failed = failures_[lane] != Failure::kNone;
      estimates_(i, lane) = failed ? NAN : samples_->fitted(lane).estimate(i);
      rounding_(i, lane) = failed ? NAN : samples_->fitted(lane).rounding(i);
    }
  }
}

std::string Batch::explain_failure(std::size_t lane) {
  if (failures_[lane] == Failure::kNone) return "";
  return samples_->fitted(lane).explain_failure(workspace().temporary());
}

const FittedStatistics& Batch::evaluation(std::size_t lane) {
  return samples_->fitted(lane).statistics();
}

LaneMatrix Batch::occupied(std::size_t statistic) {
  meet_samples();
  const Statistic& h = plan().statistics[statistic];
  return h.domains() == nullptr ? LaneMatrix()
                                : closed_forms_->index_of(*h.domains()).occupied(h.domain());
}

LaneMatrix Batch::linearized(std::size_t statistic, std::size_t stage) {
  return has_closed_form(statistic) ? closed_forms_->linearized(statistic, stage)
                                    : influences_->linearized(statistic, stage);
}

LaneMatrix Batch::slopes(std::size_t statistic, const LaneMatrix& step) {
  const Perturbation change{design().last(), false, step};
  return has_closed_form(statistic) ? closed_forms_->slopes(statistic, change, *influences_)
                                    : influences_->slopes(statistic, change);
}

LaneMatrix Batch::removals(std::size_t statistic) { return slopes(statistic, {}); }

LaneMatrix Batch::deletions(std::size_t statistic, std::size_t stage) {
  const Perturbation change{stage, true, {}};
  return has_closed_form(statistic) ? closed_forms_->slopes(statistic, change, *influences_)
                                    : influences_->slopes(statistic, change);
}

const Batch::Recalibrated& Batch::recalibrated() { return influences_->all({0, true, {}}); }

Failure Batch::replicate_failure(std::size_t statistic, std::size_t lane) {
  return influences_->failure(statistic, lane);
}

void Batch::report_replicates(std::span<std::uint8_t> events, std::span<Failure> failures) {
  influences_->report(events, failures);
}

}  // namespace jackpot
