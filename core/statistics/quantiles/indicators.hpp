#pragma once

#include "core/statistics/quantiles/step_function.hpp"

namespace jackpot {

/// A number that a distribution function decides.
struct Indicator {
  enum class Kind { kQuantile, kGini, kPovertyRate, kQuintileRatio };

  Kind kind;
  /// A quantile's p, or the poverty line as a multiple of the median.
  double parameter = 0;

  bool operator==(const Indicator&) const = default;

  /// Not finite where it has none.
  double value(const StepFunction& f) const;
  /// By step: the linearised value of a unit there, which is the change for each unit of its
  /// weight. `n` is the number of respondents.
  std::span<const double> influence(const StepFunction& f, double n, Scratch& scratch) const;
  /// For the Gini index, by step: its derivative by the value of a unit of weight there.
  std::span<const double> by_value(const StepFunction& f, Scratch& scratch) const;
};

}  // namespace jackpot
