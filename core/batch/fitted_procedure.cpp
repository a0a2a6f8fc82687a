#include "core/batch/fitted_procedure.hpp"

#include <algorithm>
#include <cassert>

#include "core/base/rounding.hpp"

namespace jackpot {
namespace {

/// What steps and statistics may rely on: see Elements.
[[maybe_unused]] bool is_well_formed(const Elements& elements) {
  const std::size_t n = elements.size();
  const auto is_whole = [&](std::span<const double> values) { return values.size() == n; };
  if (!is_whole(elements.weights) || !is_whole(elements.responds) ||
      elements.positions.size() != n || !std::ranges::all_of(elements.weighted, is_whole))
    return false;
  for (Index k = 0; k < n; ++k) {
    const bool may_be_absent = elements.responds[k] == 0 && !elements.all_respond;
    if (elements.positions[k] != k || !(elements.weights[k] > 0) ||
        !(may_be_absent || (elements.responds[k] == 1 && elements.count(k) == 1)))
      return false;
  }
  return true;
}

}  // namespace

FittedProcedure::FittedProcedure(std::span<const Step* const> steps,
                                 std::span<const Statistic> statistics, const Elements& elements,
                                 std::span<const double> ones, Memory memory, bool waits)
    : elements_(elements),
      steps_(memory.kept.take<const FittedStep*>(steps.size())),
      multipliers_(ones) {
  assert(is_well_formed(elements) && ones.size() == elements.size());
  for (std::size_t s = 0; s < steps.size(); ++s) {
    const Scratch::Scope scope(memory.temporary);
    steps_[s] = &steps[s]->fit(elements, multipliers_, memory);
    multipliers_ = steps_[s]->multipliers;
    assert(multipliers_.size() == elements.size());
    if (steps_[s]->failure == Failure::kNone) continue;
    steps_ = steps_.first(s + 1);
    return;
  }
  statistics_.emplace(statistics, with_imputed_values(memory), multipliers_,
                      steps.empty() ? 0 : kSolverRounding, memory);
  if (!waits) FittedStatistics::fit(std::array{&*statistics_}, memory);
}

void FittedProcedure::fit_statistics(std::span<FittedProcedure* const> samples, Memory memory) {
  const Scratch::Scope scope(memory.temporary);
  const auto unfailed = memory.temporary.take<FittedStatistics*>(samples.size());
  std::size_t count = 0;
  for (FittedProcedure* const sample : samples) {
    if (sample->statistics_) unfailed[count++] = &*sample->statistics_;
  }
  FittedStatistics::fit(unfailed.first(count), memory);
}

const Elements& FittedProcedure::with_imputed_values(Memory memory) const {
  if (elements_.items.empty()) return elements_;
  const std::span<ByFeature> imputed = memory.kept.filled(elements_.items.size(), ByFeature());
  for (const FittedStep* step : steps_) {
    if (step->item) imputed[*step->item] = step->values;
  }
  Elements& complete = memory.make<Elements>(elements_);
  complete.imputed = imputed;
  return complete;
}

void FittedProcedure::reweight(ReplicateWeights& weights, std::size_t first,
                               std::span<EightLanes> out) const {
  assert(failure() == Failure::kNone);
  if (weights.allowance() == StepTreatment::kFixed) {
    weights.multiply(in_all_lanes(multipliers_, weights.scratch()), elements_.positions.data());
  } else {
    for (const FittedStep* step : steps_) {
      if (!step->item || imputes_again(weights.allowance())) step->repeat(weights);
    }
  }
  statistics_->reweight(weights, first, out);
}

void FittedProcedure::pull_back(const FittedStep& step, std::size_t statistic,
                                StepTreatment treatment, std::span<double> slopes,
                                const Direct& direct, Scratch& scratch) const {
  step.pull_back(slopes, step.reads_counts ? direct.by_count : direct.by_factor, scratch);
  if (!step.item || !imputes_again(treatment)) return;
  const Scratch::Scope scope(scratch);
  const auto by_value = scratch.take<std::span<double>>(step.values.size());
  for (std::span<double>& feature : by_value) feature = scratch.filled(slopes.size(), 0.0);
  statistics_->add_value_slopes(statistic, *step.item, by_value, scratch);
  step.pull_back_values(by_value, slopes, scratch);
}

void FittedProcedure::pull_back_to_expansion(std::size_t statistic, StepTreatment treatment,
                                             std::span<double> slopes, std::span<double> by_factor,
                                             Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const Direct direct{by_factor, scratch.filled(slopes.size(), 0.0)};
  statistics_->differentiate(statistic, slopes, scratch);
  statistics_->add_direct_slopes(statistic, direct.by_count, scratch);
  // The first step is the expansion.
  for (std::size_t s = steps_.size(); s-- > 1;)
    pull_back(*steps_[s], statistic, treatment, slopes, direct, scratch);
  steps_[0]->pull_back_counts(direct.by_count, slopes, by_factor, scratch);
}

FittedProcedure::Phases FittedProcedure::linearize_by_phase(std::size_t statistic,
                                                            StepTreatment treatment,
                                                            Scratch& scratch) const {
  assert(elements_.second_phase != nullptr);
  const Phases phases{scratch.filled(elements_.size(), 0.0),
                      scratch.take<double>(elements_.size())};
  if (treatment == StepTreatment::kFixed) {
    linearize(statistic, treatment, phases.second, scratch);
    return phases;
  }
  pull_back_to_expansion(statistic, treatment, phases.second, phases.first, scratch);
  for (std::size_t k = 0; k < phases.second.size(); ++k)
    phases.second[k] *= steps_[0]->multipliers[k];
  return phases;
}

void FittedProcedure::linearize(std::size_t statistic, StepTreatment treatment,
                                std::span<double> out, Scratch& scratch) const {
  assert(failure() == Failure::kNone && out.size() == elements_.size());
  const Scratch::Scope scope(scratch);
  if (elements_.second_phase != nullptr && treatment != StepTreatment::kFixed) {
    const std::span<double> by_factor = scratch.filled(out.size(), 0.0);
    pull_back_to_expansion(statistic, treatment, out, by_factor, scratch);
    steps_[0]->pull_back(out, by_factor, scratch);
    kernels::add_multiple(1, by_factor, out);
    return;
  }
  statistics_->differentiate(statistic, out, scratch);
  if (treatment == StepTreatment::kFixed) {
    for (std::size_t k = 0; k < out.size(); ++k) out[k] *= multipliers_[k];
  } else {
    // What goes into the first step is the factor on the design weight itself.
    const std::span<double> direct = scratch.filled(steps_.size() > 1 ? out.size() : 0, 0.0);
    for (std::size_t s = steps_.size(); s-- > 0;) {
      pull_back(*steps_[s], statistic, treatment, out,
                s > 0 ? Direct{direct, direct} : Direct{out, out}, scratch);
    }
    kernels::add_multiple(1, direct, out);
  }
  statistics_->add_direct_slopes(statistic, out, scratch);
}

}  // namespace jackpot
