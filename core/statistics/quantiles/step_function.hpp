#pragma once

#include <array>
#include <cmath>
#include <span>

#include "core/base/scratch.hpp"

namespace jackpot {

/// The weighted distribution function of one domain, under one set of weights. Tied values form
/// one step. A view: its arrays must outlive it.
class StepFunction {
 public:
  /// The functions of kLanes sets of weights that lie side by side in `masses`, a row for each of
  /// the increasing `values`. Fills `cumulative` alike. `rounding` is a sum's relative error.
  template <std::size_t kLanes>
  static std::array<StepFunction, kLanes> side_by_side(std::span<const double> values,
                                                       const double* masses, double* cumulative,
                                                       double rounding) {
    std::array<double, kLanes> sums = {};
    std::array<double, kLanes> sizes = {};
    for (std::size_t at = 0; at < values.size() * kLanes; at += kLanes) {
#pragma omp simd
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        sizes[lane] += std::abs(masses[at + lane]);
        cumulative[at + lane] = sums[lane] += masses[at + lane];
      }
    }
    std::array<StepFunction, kLanes> functions;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      StepFunction& own = functions[lane];
      own.values_ = values;
      own.masses_ = masses + lane;
      own.cumulative_ = cumulative + lane;
      own.stride_ = kLanes;
      own.total_ = sums[lane];
      own.slack_ = rounding * sizes[lane];
      own.rises_ = sizes[lane] == sums[lane];
    }
    return functions;
  }

  /// Whether the weights have a positive sum. If not, nothing else may be asked.
  bool is_defined() const { return total_ > slack_; }
  double total() const { return total_; }
  /// The relative error of its sums.
  double rounding() const { return slack_ / total_; }

  std::size_t steps() const { return values_.size(); }
  double value(std::size_t step) const { return values_[step]; }
  double mass(std::size_t step) const { return masses_[step * stride_]; }
  double mass_up_to(std::size_t step) const { return cumulative_[step * stride_]; }
  /// The share of the weight in the first `count` steps.
  double share_of_first(std::size_t count) const {
    return count == 0 ? 0 : mass_up_to(count - 1) / total_;
  }
  /// The weighted sum of the values in a run of steps.
  double amount(std::size_t begin, std::size_t end) const;

  /// How many steps lie strictly below y.
  std::size_t steps_below(double y) const;
  /// The first step at which the share reaches p, but for rounding, and is positive.
  std::size_t step_at(double p) const;
  double quantile(double p) const { return values_[step_at(p)]; }

  /// Silverman's rule for n values: 0.9 min(sd, IQR / 1.34) n^(-1/5), with the sd alone where the
  /// quartiles are equal. It is 0 if all values are.
  double bandwidth(double n) const;
  /// The Gaussian kernel estimate at y.
  double density(double y, double bandwidth, Scratch& scratch) const;

 private:
  std::span<const double> values_;
  const double* masses_ = nullptr;
  const double* cumulative_ = nullptr;
  std::size_t stride_ = 1;
  double total_ = 0;
  double slack_ = 0;
  /// Whether no mass is negative.
  bool rises_ = true;
};

}  // namespace jackpot
