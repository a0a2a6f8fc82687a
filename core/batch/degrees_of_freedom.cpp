#include "core/batch/degrees_of_freedom.hpp"

#include <algorithm>
#include <cmath>

#include "core/statistics/fitted_statistics.hpp"

namespace jackpot {
namespace {

/// By lane, from the number of PSUs in each stratum.
LaneMatrix psus_less_strata(const LaneMatrix& psus) { return sum(psus - at_least(psus, 1)); }

/// By lane, from the number of PSUs that a domain occupies in each stratum.
LaneMatrix of_domain(Batch& batch, const LaneMatrix& by_stratum) {
  const LaneMatrix of_sample = psus_less_strata(batch.counts(0));
  const LaneMatrix psus = sum(by_stratum);
  const LaneMatrix degrees = psus_less_strata(by_stratum);
  for (std::size_t lane = 0; lane < batch.lanes(); ++lane) {
    if (degrees(0, lane) == 0 && (of_sample(0, lane) > 0 || psus(0, lane) < 2))
      degrees(0, lane) = NAN;
  }
  return degrees;
}

double count_marked(std::span<const double> marks) {
  return marks.size() - std::ranges::count(marks, 0.0);
}

/// Writes one lane of `by_stratum`: how many PSUs hold an element whose mark is not 0.
void count_marked_psus(const Sample& sample, std::span<const double> marks,
                       const LaneMatrix& by_stratum, std::size_t lane) {
  const Segments starts = sample.psu_elements;
  for (std::size_t h = 0; h < by_stratum.rows(); ++h) {
    double& psus = by_stratum(h, lane) = 0;
    for (Index j = sample.strata()[h]; j < sample.strata()[h + 1]; ++j)
      psus += count_marked(marks.subspan(starts[j], starts[j + 1] - starts[j])) > 0 ? 1 : 0;
  }
}

}  // namespace

LaneMatrix degrees_of_freedom(Batch& batch) { return psus_less_strata(batch.counts(0)); }

LaneMatrix degrees_of_freedom(Batch& batch, std::size_t statistic) {
  const LaneMatrix occupied = batch.occupied(statistic);
  if (!occupied) return degrees_of_freedom(batch);
  const LaneMatrix by_stratum = sums(batch.strata(0), occupied);
  // Such a statistic may be of the complete cases, which only its FittedStatistics knows.
  const bool reads_items = !batch.plan().statistics[statistic].items().empty();
  Scratch& scratch = batch.workspace().temporary();
  for (std::size_t lane = 0; reads_items && lane < batch.lanes(); ++lane) {
    if (batch.failure(lane) != Failure::kNone) continue;
    const Scratch::Scope scope(scratch);
    const std::span<const double> members = batch.evaluation(lane).members(statistic, scratch);
    count_marked_psus(batch.sample(lane), members, by_stratum, lane);
  }
  return of_domain(batch, by_stratum);
}

ProportionBase proportion_base(Batch& batch, std::size_t statistic, std::size_t lane,
                               double degrees) {
  const FittedStatistics& fitted = batch.evaluation(lane);
  Scratch& scratch = batch.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const std::span<const double> marks = fitted.base(statistic, scratch);
  const double rows = count_marked(marks);
  if (rows == fitted.respondents(statistic)) return {rows, degrees};
  const LaneMatrix by_stratum = batch.workspace().filled(batch.strata(0).size() - 1, 0);
  count_marked_psus(batch.sample(lane), marks, by_stratum, lane);
  return {rows, of_domain(batch, by_stratum)(0, lane)};
}

}  // namespace jackpot
