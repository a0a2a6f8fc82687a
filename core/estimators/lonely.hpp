#pragma once

#include <vector>

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// The `lonely` option: what to do about strata whose one sampled PSU is not certain. The choices
/// are those of R's survey 4.1. A certain PSU needs no choice, and adds no first-stage variance.
class LonelyStrata {
 public:
  enum class Choice { kFail, kRemove, kAdjust, kAverage };

  static Option option();

  /// Refuses the study if a stratum is lonely and no choice is made. A method that can only leave
  /// its term out sets `removable_only`.
  explicit LonelyStrata(const EstimatorContext& context, bool removable_only = false);

  Choice choice() const { return choice_; }
  const std::vector<Index>& strata() const { return strata_; }

  /// The factor on the other strata's terms. Under "average" it is count / (count - the number of
  /// lonely strata), where `count` is of all strata or all PSUs; otherwise 1.
  double inflation(double count) const;
  /// That factor by lane, counting only the strata that have a part in the statistic's domain. It
  /// is NaN where all of them are lonely, and empty if the choice changes nothing.
  LaneMatrix inflation(Batch& batch, std::size_t statistic) const;
  /// First-stage terms times inflation(batch, statistic).
  LaneMatrix inflated(Batch& batch, std::size_t statistic, const LaneMatrix& terms) const;

  /// Adds to `variance` what the lonely strata contribute under "adjust": the square of the PSU's
  /// linearised total, times 1 - pi if `corrected`.
  void adjust(Batch& batch, std::size_t statistic, bool corrected,
              const LaneMatrix& variance) const;

  /// If the number of PSUs is random and no choice is made, fails each lane with a lonely stratum.
  void fail_lanes(Batch& batch, const LaneMatrix& variance) const;

 private:
  Choice choice_ = Choice::kFail;
  std::vector<Index> strata_;
};

/// For methods that can only leave out a lonely stratum's term: requires a fixed number of PSUs,
/// and no lonely stratum unless `lonely` is "certainty" or "remove".
void require_replicable_strata(const EstimatorContext& context);
/// The option `lonely` of such a method, without "adjust" and "average".
Option removable_lonely_option();

}  // namespace jackpot
