#pragma once

#include "core/estimators/estimator.hpp"
#include "core/estimators/resampling/resamples.hpp"

namespace jackpot {

/// A bootstrap's option `interval`.
class BootstrapInterval {
 public:
  static Option option();

  BootstrapInterval() = default;
  /// Refuses too few resamples, and a design that leaves a resample no variance.
  BootstrapInterval(const EstimatorContext& context, std::size_t resamples, Pools::Certain certain);

  /// Whether the limits come from the resamples, in place of the normal or t interval.
  bool is_own() const { return kind_ != Kind::kSymmetric; }
  std::string objection(const Statistic& statistic) const;

  /// Call it before the resamples are drawn.
  void prepare(Resamples& resamples, const Pools& psus) const;
  /// From the resamples that have a value. Ask before their changes are reordered.
  Limits limits(double estimate, const Resamples& resamples, std::size_t statistic) const;

 private:
  enum class Kind { kSymmetric, kPercentile, kBasic, kStudentized };

  Kind kind_ = Kind::kSymmetric;
  /// The share of the resamples beyond each end.
  double tail_ = 0;
  /// Whether the method's factors have a finite population correction.
  bool corrects_ = false;
};

}  // namespace jackpot
