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

/// Row r has u = start[r] + f[r]. Overwrites f[r] with f(u), and writes mass[r] f(u) to
/// `adjusted_mass` and mass[r] f'(u) to `slope_mass`. For kLogistic, both parts of u are passed as
/// exp(rate * part), and so are multiplied.
void adjust(const AdjustmentForm& form, const double* start, const EightLanes* mass,
            std::span<EightLanes> f, EightLanes* adjusted_mass, EightLanes* slope_mass);

}  // namespace jackpot::kernels
