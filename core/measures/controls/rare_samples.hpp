#pragma once

#include <array>
#include <span>

#include "core/design/design.hpp"

namespace jackpot {

/// How long a run must be before its rare, extreme samples have their due weight. A shorter one
/// tends to lack them, and to understate a mean and its standard error together.
///
/// Cochran's rule asks for a multiple of the squared skewness of what is averaged. That skewness is
/// taken from the population, as if all units were drawn independently: a variance estimate v is
/// then a sum whose j-th cumulant is K_j, the sum of pi u^j, where u is what a unit adds if drawn.
class RareSamples {
 public:
  /// Adds a unit that is drawn with probability pi, and then adds u to v.
  void add(double pi, double u);
  /// Adds each unit of a stage, whose total of the variable is given.
  void add_stage(const Stage& stage, std::span<const double> totals);

  /// K_1, which is about the variance of the estimate.
  double variance() const { return cumulants_[1] * unit_; }

  /// For the means of v and of the squared error.
  double replicates_for_squares() const;
  /// For the mean square of v's own error.
  double replicates_for_fourth_powers() const;

 private:
  /// K_j at place j, in units of the largest u so far, so that no power overflows.
  std::array<double, 7> cumulants_ = {};
  double unit_ = 0;
};

}  // namespace jackpot
