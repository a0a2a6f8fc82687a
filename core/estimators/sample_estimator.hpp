#pragma once

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// The simplest way to write an estimator: for one sample at a time, in plain arrays.
class SampleEstimator : public Estimator {
 public:
  /// One value for each statistic. `variance` starts at 0.
  struct Result {
    std::span<double> variance;
    /// Read only if gives_intervals().
    std::span<double> lower;
    std::span<double> upper;
    /// Setting this fails every statistic.
    Failure failure = Failure::kNone;
    std::uint8_t events = 0;
    /// The failure and events of each statistic alone. Read only if reports_events().
    std::span<Failure> own_failure = {};
    std::span<std::uint8_t> own_events = {};
  };

  explicit SampleEstimator(const EstimatorContext& context) : purpose_(context.purpose) {}

  /// Not called for a sample in which a step failed. What it takes from the sample's scratch
  /// is given back afterwards.
  virtual void estimate_sample(const Sample& sample, Stream& stream, Result& result) const = 0;

  void estimate(Batch& batch, const Output& output) const final;
  VarianceApproach route() const override { return VarianceApproach::kReplicates; }

 private:
  std::uint64_t purpose_;
};

}  // namespace jackpot
