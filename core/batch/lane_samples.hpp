#pragma once

#include "core/batch/batch.hpp"
#include "core/batch/fitted_procedure.hpp"

namespace jackpot {

/// A batch's samples one at a time, in plain arrays. Each part is made when first asked for.
class LaneSamples {
 public:
  explicit LaneSamples(Batch& batch) : batch_(batch) {}

  /// Where each sampled unit stands: Sample's `stages`, `psu_elements` and `slots`.
  const Sample& layout(std::size_t lane) { return of_lane(lane).sample; }
  const Elements& elements(std::size_t lane) { return of_lane(lane).elements; }
  /// The procedure in hand, fitted to one sample.
  const FittedProcedure& fitted(std::size_t lane);
  /// All that an estimator may read.
  const Sample& sample(std::size_t lane);

  /// Drops what depends on the procedure, before another is applied to the same samples.
  void forget_estimates();

  /// Where each of a stage's sampled units stands among the batch's rows.
  std::span<const Index> slots(std::size_t lane, std::size_t stage) {
    return of_lane(lane).slots[stage];
  }

 private:
  struct Lane {
    Sample sample;
    std::span<std::span<const Index>> slots;
    Elements elements;
    FittedProcedure* fitted;
  };

  Lane& of_lane(std::size_t lane);
  void lay_out(std::size_t lane, Lane& own);
  void read_elements(std::size_t lane, Lane& own);
  std::span<const std::span<const double>> weigh_variables(const Lane& own);

  Batch& batch_;
  std::span<Lane*> lanes_;
  /// As long as the longest sample can be.
  std::span<const Index> positions_;
  std::span<const double> ones_;
};

}  // namespace jackpot
