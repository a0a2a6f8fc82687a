#pragma once

#include <map>

#include "studies/engine/result_block.hpp"

namespace jackpot {

/// The confidence intervals of one procedure's results, whose estimates are written already.
class IntervalMaker {
 public:
  /// Writes the t quantiles, where the degrees of freedom differ between samples or domains.
  void write_critical_values(const Realisation& drawn, std::size_t procedure,
                             const Results& results);
  /// From the variances, writes the limits of each estimator that gives none of its own.
  void write_limits(const Realisation& drawn, std::size_t procedure, const Results& results);

 private:
  /// What one interval is made from.
  struct Basis {
    double estimate;
    double se;
    double critical;
    /// The domain's degrees of freedom; NaN if it has none.
    double degrees;
  };

  Limits find_limits(const Realisation& drawn, std::size_t statistic, std::size_t lane,
                     const Basis& basis);
  /// NaN if `degrees` is NaN.
  double critical_value(const IntervalRule& rule, double degrees);

  /// By confidence and degrees of freedom. A t quantile costs more than a replicate.
  std::map<std::pair<double, double>, double> critical_values_;
};

}  // namespace jackpot
