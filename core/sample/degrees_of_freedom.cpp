#include "core/sample/degrees_of_freedom.hpp"

#include <algorithm>
#include <cmath>

#include "core/statistics/evaluation.hpp"

namespace jackpot {
namespace {

Values psus_less_strata(const Values& psus) { return sum(psus - at_least(psus, 1)); }

double of_domain(double degrees, double psus, double of_sample) {
  return degrees == 0 && (of_sample > 0 || psus < 2) ? NAN : degrees;
}

}  // namespace

Values degrees_of_freedom(Batch& batch, std::size_t statistic) {
  const Values of_sample = psus_less_strata(batch.counts(0));
  const Values occupied = batch.occupied(statistic);
  if (!occupied) return of_sample;
  const Values by_stratum = sums(batch.strata(0), occupied);
  const Values psus = sum(by_stratum);
  const Values degrees = psus_less_strata(by_stratum);
  for (std::size_t lane = 0; lane < batch.lanes(); ++lane)
    degrees(0, lane) = of_domain(degrees(0, lane), psus(0, lane), of_sample(0, lane));
  return degrees;
}

ProportionBase proportion_base(Batch& batch, std::size_t statistic, std::size_t lane,
                               double degrees) {
  const Evaluation& evaluation = batch.evaluation(lane);
  Scratch& scratch = batch.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const std::span<const double> marks = evaluation.base(statistic, scratch);
  const auto marked = [&](Index begin, Index end) {
    return end - begin - std::ranges::count(marks.subspan(begin, end - begin), 0.0);
  };
  const double rows = marked(0, marks.size());
  if (rows == evaluation.respondents(statistic)) return {rows, degrees};

  const Sample& sample = batch.sample(lane);
  double psus = 0;
  double strata = 0;
  double of_sample = 0;
  for (std::size_t h = 0; h + 1 < sample.strata().size(); ++h) {
    const Index first = sample.strata()[h];
    const Index end = sample.strata()[h + 1];
    if (first == end) continue;
    for (Index j = first; j < end; ++j)
      psus += marked(sample.psu_elements[j], sample.psu_elements[j + 1]) > 0 ? 1 : 0;
    strata += marked(sample.psu_elements[first], sample.psu_elements[end]) > 0 ? 1 : 0;
    of_sample += end - first - 1;
  }
  return {rows, of_domain(psus - strata, psus, of_sample)};
}

}  // namespace jackpot
