#include "core/batch/tangent/domain_influences.hpp"

#include <cmath>

#include "core/base/kernels/cholesky_kernels.hpp"
#include "core/batch/tangent/equations.hpp"
#include "core/statistics/by_domain.hpp"

namespace jackpot {

DomainInfluences::Task DomainInfluences::run_about(std::span<const Statistic> statistics,
                                                   std::size_t statistic) {
  const Domains* const domains = statistics[statistic].domains();
  const auto belongs = [&](std::size_t i) {
    const Statistic& h = statistics[i];
    return h.domains() == domains && h.is_function_of_totals() && !h.leaves().empty() &&
           h.items().empty();
  };
  if (domains == nullptr || !belongs(statistic)) return {statistics, statistic, 0, {}};
  std::size_t first = statistic;
  std::size_t end = statistic;
  while (first > 0 && belongs(first - 1)) --first;
  while (end < statistics.size() && belongs(end)) ++end;
  return {statistics, first, end - first, {}};
}

bool DomainInfluences::pays(const Task& task, const Tangent::Shape& shape) {
  const double passes = 50.0 * task.count * shape.cells * shape.width;
  return task.count >= 6 && kernels::factorising_cost(shape.leading, shape.columns) <= passes;
}

DomainInfluences::DomainInfluences(const Task& task, const Tangent& tangent,
                                   const FittedStatistics& fitted, Memory memory)
    : columns_(tangent.shape().columns), own_(memory.kept.filled(task.count, OwnParts{})) {
  constexpr std::size_t kLanes = EightLanes::kLanes;
  Scratch& scratch = memory.temporary;
  const Scratch::Scope scope(scratch);
  const Tangent::Terms terms = tangent.terms(scratch);
  sum_by_unit(terms, task.units, memory);

  const WeightedElements& sample = fitted.view(task.first);
  const RespondentsByDomain by_domain(sample, sample.elements.positions, scratch);
  const std::span<Index> unit_of = scratch.take<Index>(sample.elements.size());
  for (Index j = 0; j + 1 < task.units.size(); ++j)
    std::fill(unit_of.begin() + task.units[j], unit_of.begin() + task.units[j + 1], j);

  const std::size_t blocks = (task.count + kLanes - 1) / kLanes;
  coefficients_ = memory.kept.filled(blocks * columns_, EightLanes{});
  for (std::size_t i = 0; i < task.count; ++i) {
    if (!std::isfinite(fitted.estimate(task.first + i))) continue;
    const std::span<const Index> members = by_domain[task.statistics[task.first + i].domain()];
    const std::span<Index> units = memory.kept.take<Index>(members.size());
    const std::span<double> values = memory.kept.take<double>(members.size());
    fitted.differentiate_at(task.first + i, members, values, scratch);
    EightLanes* const moments = &coefficients_[i / kLanes * columns_];
    double size = 0;
    for (std::size_t m = 0; m < members.size(); ++m) {
      const Index k = members[m];
      const double weight = values[m] * terms.slopes[k];
      terms.z.each_of(k, [&](Index j, double z) { moments[j][i % kLanes] += weight * z; });
      units[m] = unit_of[k];
      values[m] *= sample.multipliers[k];
      size += std::abs(values[m]);
    }
    own_[i] = {units, values, size};
  }
  const TangentEquations equations(tangent.shape(), terms, scratch);
  for (std::size_t block = 0; block < blocks; ++block)
    equations.solve(&coefficients_[block * columns_]);
}

void DomainInfluences::sum_by_unit(const Tangent::Terms& terms, Segments units, Memory memory) {
  const std::size_t count = units.size() - 1;
  // One more, since an entry is written before it is known to count.
  const std::size_t most =
      std::min<std::size_t>(terms.z.starts[terms.z.rows], count * columns_) + 1;
  Index* const starts = memory.kept.take<Index>(count + 1).data();
  Index* const columns = memory.kept.take<Index>(most).data();
  double* const values = memory.kept.take<double>(most).data();
  const std::span<double> sums = memory.temporary.filled(columns_, 0.0);
  Index next = starts[0] = 0;
  const auto move_out = [&](Index column) {
    columns[next] = column;
    values[next] = std::exchange(sums[column], 0);
    next += values[next] != 0 ? 1 : 0;
  };
  for (std::size_t j = 0; j < count; ++j) {
    for (Index k = units[j]; k < units[j + 1]; ++k) {
      const double surplus = terms.surplus[k];
      terms.z.each_of(k, [&](Index column, double z) { sums[column] -= surplus * z; });
    }
    const Index begin = terms.z.starts[units[j]];
    const Index end = terms.z.starts[units[j + 1]];
    if (end - begin < columns_) {
      std::for_each(terms.z.columns + begin, terms.z.columns + end, move_out);
    } else {
      for (Index column = 0; column < columns_; ++column) move_out(column);
    }
    starts[j + 1] = next;
  }
  unit_sums_ = {count, starts, columns, values};
}

}  // namespace jackpot
