#pragma once

// Calibration's weight-adjustment functions, for eight sets of weights at once.

#include <span>

#include "core/base/kernels/eight_lanes.hpp"

namespace jackpot::kernels {

/// A weight-adjustment function f(u).
struct AdjustmentForm {
  enum class Kind {
    /// 1 + u.
    kLinear,
    /// start + u, held between the bounds.
    kTruncated,
    /// 1 / (1 - u).
    kReciprocal,
    /// lower + 1 / (inverse_range + start exp(-rate u)).
    kLogistic
  };

  Kind kind;
  double lower;
  double upper;
  double rate;
  double inverse_range;
  double start;
};

/// In place: exp(rate * value), with the power held within 600 of 0.
void exponentiate(double rate, std::span<EightLanes> values);

/// `f` holds the changes in u from `start`, and becomes f(u). Also writes mass f and mass f'. For
/// kLogistic, both `f` and `start` come as exp(rate u), so that the changes multiply.
void adjust(const AdjustmentForm& form, const double* start, const EightLanes* mass,
            std::span<EightLanes> f, EightLanes* adjusted_mass, EightLanes* slope_mass);

}  // namespace jackpot::kernels
