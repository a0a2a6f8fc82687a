#pragma once

#include <optional>

#include "tests/core/estimators/plain_sample.hpp"

namespace jackpot::testing::plain {

/// Kott and Liao's equations as printed, on the variables as the study file gives them. Those are
/// "1", columns, and "factor(cell)".
class Calibrator {
 public:
  Calibrator(const Drawn& sample, const Json& settings);

  /// The weights d f(g . x); NaN if the equations have no solution.
  Vector weights(const Vector& d) const;
  /// (4.3): the weights of a replicate whose design weights are `d`.
  Vector alternative_weights(const Vector& d) const;
  /// Whether no more weights are clear of the bounds than there are equations.
  bool is_nearly_saturated() const;

 private:
  struct Adjusted {
    Vector f;
    Vector derivative;
  };

  Adjusted adjust(const Vector& g) const;
  Vector gap(const Vector& d, const Vector& f) const;
  /// (sum of d f' z x')^-1 gap.
  Vector step(const Vector& d, const Adjusted& at) const;
  std::optional<Vector> solve(const Vector& d, Vector g) const;

  const Drawn& sample_;
  Json settings_;
  /// By variable.
  std::vector<Vector> z_;
  std::vector<Vector> x_;
  Vector population_totals_;
  std::optional<Vector> g_;
};

}  // namespace jackpot::testing::plain
