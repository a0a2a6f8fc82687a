#include "core/batch/degrees_of_freedom.hpp"

#include <algorithm>
#include <cmath>

#include "core/statistics/fitted_statistics.hpp"

namespace jackpot {
namespace {

LaneMatrix psus_less_strata(const LaneMatrix& psus) { return sum(psus - at_least(psus, 1)); }

double of_domain(double degrees, double psus, double of_sample) {
  return degrees == 0 && (of_sample > 0 || psus < 2) ? NAN : degrees;
}

double count_marked(std::span<const double> marks) {
  return marks.size() - std::ranges::count(marks, 0.0);
}

/// Of the elements whose marks are not 0.
double of_marked(const Sample& sample, std::span<const double> marks) {
  const auto holds_any = [&](Index first_psu, Index end_psu) {
    const Index first = sample.psu_elements[first_psu];
    return count_marked(marks.subspan(first, sample.psu_elements[end_psu] - first)) > 0 ? 1 : 0;
  };
  double psus = 0;
  double strata = 0;
  double of_sample = 0;
  for (std::size_t h = 0; h + 1 < sample.strata().size(); ++h) {
    const Index first = sample.strata()[h];
    const Index end = sample.strata()[h + 1];
    if (first == end) continue;
    for (Index j = first; j < end; ++j) psus += holds_any(j, j + 1);
    strata += holds_any(first, end);
    of_sample += end - first - 1;
  }
  return of_domain(psus - strata, psus, of_sample);
}

}  // namespace

LaneMatrix degrees_of_freedom(Batch& batch, std::size_t statistic) {
  const LaneMatrix of_sample = psus_less_strata(batch.counts(0));
  const LaneMatrix occupied = batch.occupied(statistic);
  if (!occupied) return of_sample;
  const LaneMatrix by_stratum = sums(batch.strata(0), occupied);
  const LaneMatrix psus = sum(by_stratum);
  const LaneMatrix degrees = psus_less_strata(by_stratum);
  // Such a statistic may be of the complete cases, which only the sample's evaluation knows.
  const bool reads_items = !batch.plan().statistics[statistic].items().empty();
  Scratch& scratch = batch.workspace().temporary();
  for (std::size_t lane = 0; lane < batch.lanes(); ++lane) {
    const Scratch::Scope scope(scratch);
    degrees(0, lane) =
        reads_items && batch.failure(lane) == Failure::kNone
            ? of_marked(batch.sample(lane), batch.evaluation(lane).members(statistic, scratch))
            : of_domain(degrees(0, lane), psus(0, lane), of_sample(0, lane));
  }
  return degrees;
}

ProportionBase proportion_base(Batch& batch, std::size_t statistic, std::size_t lane,
                               double degrees) {
  const FittedStatistics& evaluation = batch.evaluation(lane);
  Scratch& scratch = batch.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const std::span<const double> marks = evaluation.base(statistic, scratch);
  const double rows = count_marked(marks);
  const bool is_whole = rows == evaluation.respondents(statistic);
  return {rows, is_whole ? degrees : of_marked(batch.sample(lane), marks)};
}

}  // namespace jackpot
