#include "core/measures/controls/census.hpp"

#include <cmath>

namespace jackpot {

Census::Census(const Plan& plan, std::size_t procedure)
    : plan_(plan), places_(plan.statistics.size()) {
  for (std::size_t s = 0; s < places_.size(); ++s) {
    if (!plan.statistics[s].objection(VarianceApproach::kLinearized).empty()) continue;
    places_[s] = statistics_.size();
    statistics_.push_back(plan.statistics[s]);
  }
  if (statistics_.empty()) return;

  for (Index k = 0; k < plan.weights.size(); ++k) {
    if (plan.weights[k] == 0) continue;
    const double chance = plan.response.empty() ? 1 : plan.response[k];
    if (chance > 0) add_copy(k, chance, true);
    if (chance < 1) add_copy(k, 1 - chance, false);
  }
  weighted_.reserve(plan.weighted.size());
  for (const std::vector<double>& variable : plan.weighted) {
    const std::span<double> own = kept_.take<double>(rows_.size());
    for (std::size_t i = 0; i < own.size(); ++i)
      own[i] = responds_[i] * weights_[i] * variable[elements_[i]] / plan.weights[elements_[i]];
    weighted_.emplace_back(own);
  }
  ones_.resize(rows_.size(), 1);
  linearized_.resize(rows_.size());
  sample_ = {rows_, weights_, responds_, plan.response.empty(), weighted_, positions_};

  // Any fixed variable is a valid control, so what cannot be linearised is taken as fixed, and
  // steps that fail here are left out.
  plan.list_steps(procedure, steps_);
  for (const Step* step : steps_) {
    if (!step->objection(VarianceApproach::kLinearized).empty()) treatment_ = StepTreatment::kFixed;
  }
  const Memory memory{kept_, temporary_};
  if (fitted_.emplace(steps_, statistics_, sample_, ones_, memory).failure() != Failure::kNone)
    fitted_.emplace(std::span<const Step* const>(), statistics_, sample_, ones_, memory);
}

void Census::add_copy(Index element, double weight, bool responds) {
  positions_.push_back(elements_.size());
  elements_.push_back(element);
  rows_.push_back(plan_.design.rows[element]);
  weights_.push_back(weight);
  responds_.push_back(responds ? 1 : 0);
}

bool Census::linearize(std::size_t statistic, LinearVariable& out) {
  const std::optional<std::size_t> place = places_[statistic];
  if (!place || !fitted_ || !std::isfinite(fitted_->estimate(*place))) return false;
  fitted_->linearize(*place, treatment_, linearized_, temporary_);
  out.if_responding.assign(plan_.weights.size(), 0);
  out.if_not.clear();
  for (std::size_t i = 0; i < linearized_.size(); ++i) {
    if (linearized_[i] == 0) continue;
    if (!std::isfinite(linearized_[i])) return false;
    if (responds_[i] == 0) out.if_not.resize(plan_.weights.size());
    (responds_[i] == 0 ? out.if_not : out.if_responding)[elements_[i]] =
        linearized_[i] / weights_[i];
  }
  return true;
}

}  // namespace jackpot
