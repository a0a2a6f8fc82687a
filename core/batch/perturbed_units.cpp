#include "core/batch/perturbed_units.hpp"
#include "core/batch/tangent/updated_totals.hpp"

namespace jackpot {

PerturbedUnits::PerturbedUnits(Batch& batch, LaneSamples& samples, std::size_t lane,
                               const Perturbation& change)
    : change_(change),
      lane_(lane),
      treatment_(batch.allowance()),
      scratch_(batch.workspace().temporary()),
      fitted_(samples.fitted(lane)),
      slots_(samples.slots(lane, change.stage)),
      elements_(samples.layout(lane).elements_of(change.stage, scratch_)),
      table_(scratch_.take<EightLanes>(1 + 2 * EightLanes::kLanes)),
      row_of_(scratch_.filled<Index>(fitted_.elements().size(), 0)) {
  const Sample& sample = samples.layout(lane);
  const std::span<Index> strata = scratch_.take<Index>(sample.strata().size());
  std::ranges::copy(sample.strata(), strata.begin());
  for (std::size_t s = 1; s <= change.stage; ++s) {
    for (Index& start : strata) start = sample.stages[s].groups[start];
  }
  strata_ = strata;
  shortcut_ = find_shortcut(batch.plan().statistics);
}

UpdatedTotals* PerturbedUnits::find_shortcut(std::span<const Statistic> statistics) const {
  if (fitted_.tangent() == nullptr || slots_.empty()) return nullptr;
  const double units = slots_.size();
  // Beside its own eight units, a group changes the rest of any small strata that they are in.
  double others = 0;
  for (Index h = 0; change_.rescales && h + 1 < strata_.size(); ++h) {
    const double own = strata_[h + 1] - strata_[h];
    if (!is_large(h)) others += own * own / units;
  }
  const double rows = fitted_.elements().size();
  return UpdatedTotals::make(
      fitted_.tangent(), treatment_, statistics, fitted_.statistics(),
      {units, (EightLanes::kLanes + others) * rows / units, rows == units && others < 1}, scratch_);
}

void PerturbedUnits::assign_row(Index first_unit, Index end_unit, Index row) {
  std::fill(row_of_.begin() + elements_[first_unit], row_of_.begin() + elements_[end_unit], row);
}

WeightFactors PerturbedUnits::factors() {
  assign_row(touched_begin_, touched_end_, rescaled_ == RescaledRun() ? 0 : 1);
  const Index first_stratum = group_[0].stratum;
  RescaledRun wanted;
  if (is_large(first_stratum)) {
    const double n = strata_[first_stratum + 1] - strata_[first_stratum];
    wanted = {elements_[strata_[first_stratum]], elements_[strata_[first_stratum + 1]],
              n / (n - 1)};
  }
  if (wanted != rescaled_) {
    std::fill(row_of_.begin() + rescaled_.begin, row_of_.begin() + rescaled_.end, 0);
    std::fill(row_of_.begin() + wanted.begin, row_of_.begin() + wanted.end, 1);
    rescaled_ = wanted;
  }
  const bool touches_strata = change_.rescales && !is_large(first_stratum);
  const Member last = group_[waiting_ - 1];
  touched_begin_ = touches_strata ? strata_[first_stratum] : group_[0].unit;
  touched_end_ = touches_strata ? strata_[last.stratum + 1] : last.unit + 1;

  Index rows = 0;
  table_[rows++] = EightLanes::all(1);
  Index of_stratum = 0;
  if (is_large(first_stratum)) table_[of_stratum = rows++] = EightLanes::all(rescaled_.factor);
  for (std::size_t b = 0; b < waiting_; ++b) {
    const auto [unit, h] = group_[b];
    if (touches_strata && (b == 0 || group_[b - 1].stratum != h)) {
      const double n = strata_[h + 1] - strata_[h];
      table_[of_stratum = rows++] = EightLanes::all(1);
      for (std::size_t c = b; c < waiting_ && group_[c].stratum == h; ++c)
        table_[of_stratum][c] = n / (n - 1);
      assign_row(strata_[h], strata_[h + 1], of_stratum);
    }
    table_[rows] = table_[of_stratum];
    table_[rows][b] = 1 - step_of(change_, slots_[unit], lane_);
    assign_row(unit, unit + 1, rows++);
  }
  return {.data = reinterpret_cast<const double*>(table_.data()),
          .rows = rows,
          .stride = EightLanes::kLanes,
          .sets = waiting_,
          .changed = std::pair(elements_[touched_begin_], elements_[touched_end_]),
          .rescaled = rescaled_};
}

}  // namespace jackpot
