#pragma once

#include "core/estimators/resampling/bootstrap_interval.hpp"
#include "core/estimators/resampling/pools.hpp"
#include "core/estimators/resampling/resamples.hpp"
#include "core/estimators/sample_estimator.hpp"

namespace jackpot {

/// An estimator defined by its replicate weights. This reads the options that such methods share,
/// and turns the resamples' estimates into a variance and, if asked, an interval.
class ResamplingEstimator : public SampleEstimator {
 public:
  /// What a method fixes.
  struct Scheme {
    /// How many stages, from the first, are resampled.
    std::size_t stages = 1;
    Pools::Certain certain = Pools::Certain::kSetAside;
    bool may_be_negative = false;
    /// The size of a balanced set of resamples; 0 if they are random, and `resamples` gives it.
    std::size_t balanced = 0;
  };

  /// A method's own options, then the shared ones.
  static std::vector<Option> options(std::vector<Option> own);
  static std::vector<Option> bootstrap_options(std::vector<Option> own = {});

  /// For a method that resamples PSUs alone: what its option `certain` says.
  static Pools::Certain read_certain(const EstimatorContext& context);

  ResamplingEstimator(const EstimatorContext& context, const Scheme& scheme);

  /// Does what one sample needs once, then calls resamples.fill(). Returning without that call
  /// counts the sample as one for which the method is undefined.
  virtual void resample(const Sample& sample, std::span<const Pools> stages, Stream& stream,
                        Resamples& resamples) const = 0;

  bool is_random() const override { return true; }
  bool gives_intervals() const final { return interval_.is_own(); }
  std::string objection(const Statistic& statistic) const override {
    return interval_.objection(statistic);
  }
  bool reports_events() const final { return true; }
  void estimate_sample(const Sample& sample, Stream& stream, Result& result) const final;

 private:
  double variance(std::span<const double> changes) const;

  Scheme scheme_;
  Resamples::Rule rule_;
  bool about_mean_;
  BootstrapInterval interval_;
  std::size_t lanes_;
};

}  // namespace jackpot
