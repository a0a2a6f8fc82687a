#pragma once

#include "core/base/lanes/lane_matrix.hpp"
#include "core/sample/tangent.hpp"
#include "core/statistics/fitted_statistics.hpp"

namespace jackpot {

/// One sample's linearised values by unit, for statistics of domains, under a step's Tangent.
///
/// With s a statistic's derivative by the multipliers f, a unit's value is the sum over its rows of
/// f s - surplus z . b, where b = (sum of curvature z z')^-1 (sum of slope s z). Only the domain's
/// rows have an s, and all the statistics share the matrix and each unit's sum of surplus z.
class DomainInfluences {
 public:
  /// The numbers of the statistics that it can take, in increasing order.
  static std::span<const Index> suited(std::span<const Statistic> statistics, Scratch& home);
  /// Whether it is quicker than taking each of so many back through the step.
  static bool pays(std::size_t statistics, const Tangent::Shape& shape);

  /// What it is asked about: some of the statistics, and the elements of each unit.
  struct Task {
    std::span<const Statistic> statistics;
    std::span<const Index> chosen;
    Segments units;
  };
  DomainInfluences(const Task& task, const Tangent& tangent, const FittedStatistics& fitted,
                   Memory memory);

  /// The statistics go in blocks of eight. For some units, this writes the parts of a block's
  /// values that come from b.
  void write_shared_parts(std::size_t block, std::size_t first_unit,
                          std::span<EightLanes> out) const {
    kernels::multiply_compressed(unit_sums_.slice(first_unit, out.size()),
                                 &coefficients_[block * columns_], out.data());
  }
  /// Calls add(unit, f s) for each row of the domain of the i-th chosen statistic.
  template <class Add>
  void add_own_parts(std::size_t i, Add add) const {
    for (std::size_t m = 0; m < own_[i].values.size(); ++m)
      add(unit_of_[own_[i].members[m]], own_[i].values[m]);
  }
  /// The sum of the absolute values of those.
  double own_size(std::size_t i) const { return own_[i].size; }

 private:
  struct OwnParts {
    std::span<const Index> members;
    std::span<const double> values;
    double size;
  };

  void sum_by_unit(const Tangent::Terms& terms, Segments units, Memory memory);

  std::size_t columns_;
  /// By element.
  std::span<Index> unit_of_;
  /// By unit: the sum of -surplus z.
  kernels::CompressedRows unit_sums_;
  /// By block, then by column.
  std::span<EightLanes> coefficients_;
  std::span<OwnParts> own_;
};

}  // namespace jackpot
