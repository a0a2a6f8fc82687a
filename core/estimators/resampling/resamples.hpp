#pragma once

#include "core/base/interrupt.hpp"
#include "core/batch/sample.hpp"
#include "core/estimators/resampling/pools.hpp"

namespace jackpot {

class Reweighting;

/// One sample's resamples. A method supplies factors on the design weights of one sample.
/// This takes them through the procedure's steps, and evaluates every statistic.
///
/// Here the lanes of a LaneMatrix are resamples, so a method works on a whole array of them at a
/// time.
class Resamples {
 public:
  /// A row for each sampled unit of the last resampled stage.
  struct Factors {
    LaneMatrix resample;
    /// If given, each resample's estimate is compared with the estimate under these factors, not
    /// with the sample's.
    LaneMatrix center = {};
  };

  struct Rule {
    /// How many stages, from the first, are resampled.
    std::size_t stages = 1;
    std::size_t count = 0;
    /// Whether a resample in which a step fails has no value, or that of its last iterate.
    bool drop_failed = false;
    /// Whether the method can give negative factors, which are then looked for.
    bool may_be_negative = false;
  };

  Resamples(const Sample& sample, const Rule& rule, Workspace& workspace);

  Workspace& workspace() const { return workspace_; }
  /// How many resamples are done: the number of the one in lane 0 of the next array.
  std::size_t done() const { return done_; }

  std::size_t count() const { return rule_.count; }

  /// For a method that shrinks its factors towards 1: multiplies each change by this, to make up.
  void stretch_by(double stretch) { stretch_ = stretch; }

  /// Asks, before fill(), for each resample's own standard error too. `corrects` says whether the
  /// factors have a finite population correction.
  void studentize(const Pools& psus, bool corrects);
  /// After studentize(): each resample's standard error, and the sample's by the same formula.
  std::span<double> scales(std::size_t statistic) const {
    return scales_.subspan(statistic * rule_.count, rule_.count);
  }
  double sample_scale(std::size_t statistic) const { return sample_scales_[statistic]; }

  /// Calls `draw` for Factors until there are enough. What it takes from the workspace is given
  /// back after each call.
  template <class Draw>
  void fill(Draw draw) {
    while (done_ < rule_.count) {
      throw_if_interrupted();
      const Scratch::Scope scope(workspace_.temporary());
      add(draw());
    }
    clear_rounding();
  }

  /// By resample: its estimate less the sample's, stretched; not finite where it has none.
  std::span<double> changes(std::size_t statistic) const {
    return changes_.subspan(statistic * rule_.count, rule_.count);
  }
  /// Event bits, and the cause of the last failure of a step.
  std::uint8_t events() const { return events_; }
  Failure failure() const { return failure_; }

 private:
  void add(const Factors& factors);
  /// Each statistic's estimates under the factors, a row each. Only the first `used` lanes count.
  LaneMatrix estimates(const LaneMatrix& factors, std::size_t used);
  void clear_rounding() const;
  /// A row of standard errors for each statistic. `own` is estimates(factors, used).
  LaneMatrix standard_errors(const LaneMatrix& factors, const LaneMatrix& own, std::size_t used,
                             bool is_resample);
  /// For each statistic, by PSU: its derivative by a number added to all the PSU's factors.
  std::span<const LaneMatrix> psu_derivatives(const LaneMatrix& factors, const LaneMatrix& own,
                                              std::size_t used);

  const Sample& sample_;
  Rule rule_;
  Workspace& workspace_;
  const Reweighting* reweighting_;
  std::span<double> changes_;
  double stretch_ = 1;
  std::size_t done_ = 0;
  std::uint8_t events_ = 0;
  Failure failure_ = Failure::kNone;

  /// Null unless it is studentised.
  const Pools* psus_ = nullptr;
  bool corrects_ = false;
  /// For each PSU, which rows of the factors are its units.
  Segments psu_units_;
  std::span<double> scales_;
  std::span<double> sample_scales_;
};

}  // namespace jackpot
