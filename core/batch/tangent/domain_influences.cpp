#include "core/batch/tangent/domain_influences.hpp"

#include <cmath>
#include <map>

#include "core/base/kernels/cholesky_kernels.hpp"
#include "core/batch/tangent/equations.hpp"
#include "core/statistics/by_domain.hpp"

namespace jackpot {

std::span<const Index> DomainInfluences::suited(std::span<const Statistic> statistics,
                                                Scratch& home) {
  const std::span<Index> numbers = home.take<Index>(statistics.size());
  std::size_t count = 0;
  for (Index i = 0; i < statistics.size(); ++i) {
    const Statistic& h = statistics[i];
    if (h.domains() != nullptr && h.is_function_of_totals() && !h.leaves().empty() &&
        h.items().empty())
      numbers[count++] = i;
  }
  return numbers.first(count);
}

bool DomainInfluences::pays(std::size_t statistics, const Tangent::Shape& shape) {
  const double passes = 50.0 * statistics * shape.cells * shape.width;
  return statistics >= 6 && kernels::factorising_cost(shape.leading, shape.columns) <= passes;
}

DomainInfluences::DomainInfluences(const Task& task, const Tangent& tangent,
                                   const FittedStatistics& fitted, Memory memory)
    : columns_(tangent.shape().columns),
      unit_of_(memory.kept.take<Index>(task.units.back())),
      own_(memory.kept.filled(task.chosen.size(), OwnParts{})) {
  constexpr std::size_t kLanes = EightLanes::kLanes;
  Scratch& scratch = memory.temporary;
  const Scratch::Scope scope(scratch);
  const Tangent::Terms terms = tangent.terms(scratch);
  sum_by_unit(terms, task.units, memory);

  for (Index j = 0; j + 1 < task.units.size(); ++j)
    std::fill(unit_of_.begin() + task.units[j], unit_of_.begin() + task.units[j + 1], j);

  std::map<const WeightedElements*, RespondentsByDomain> sorted;
  const std::size_t blocks = (own_.size() + kLanes - 1) / kLanes;
  coefficients_ = memory.kept.filled(blocks * columns_, EightLanes{});
  for (std::size_t i = 0; i < own_.size(); ++i) {
    const Index statistic = task.chosen[i];
    if (!std::isfinite(fitted.estimate(statistic))) continue;
    const WeightedElements& sample = fitted.view(statistic);
    const RespondentsByDomain& by_domain =
        sorted.try_emplace(&sample, sample, sample.elements.positions, memory.kept).first->second;
    const std::span<const Index> members = by_domain[task.statistics[statistic].domain()];
    const std::span<double> values = memory.kept.take<double>(members.size());
    fitted.differentiate_at(statistic, members, values, scratch);
    EightLanes* const moments = &coefficients_[i / kLanes * columns_];
    double size = 0;
    for (std::size_t m = 0; m < members.size(); ++m) {
      const Index k = members[m];
      const double weight = values[m] * terms.slopes[k];
      terms.z.each_of(k, [&](Index j, double z) { moments[j][i % kLanes] += weight * z; });
      values[m] *= sample.multipliers[k];
      size += std::abs(values[m]);
    }
    own_[i] = {members, values, size};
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
