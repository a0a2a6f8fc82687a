#pragma once

#include <mutex>
#include <optional>

#include "core/base/warnings.hpp"
#include "core/steps/calibration/adjustment.hpp"
#include "core/steps/calibration/dense_basis.hpp"
#include "core/steps/calibration/sparse_basis.hpp"

namespace jackpot {

/// The choices of a calibration's `function`.
inline std::vector<std::string> calibration_functions() {
  return {"linear", "raking", "logit", "truncated", "empirical-likelihood"};
}

/// All of a calibration that no sample changes. It seeks the coefficients g for which the sum over
/// respondents of w f(g . x) z is the target. w is the incoming weight, f the Adjustment, z the
/// study's `variables`, and x its `model` or else z.
class CalibrationModel {
 public:
  CalibrationModel(const Settings& settings, const Population& population, Warnings& warnings);
  /// The score equations of a logistic model on a list of variables and an intercept.
  static CalibrationModel logistic(const Settings& list, const Population& population,
                                   Warnings& warnings);

  const Adjustment& adjustment() const { return adjustment_; }
  bool to_sample() const { return to_sample_; }
  /// Whether x = z.
  bool is_symmetric() const { return !x_; }
  /// For messages: "between 1 and 5", or "" if there are none.
  const std::string& bounds() const { return bounds_; }

  const Cells& cells() const { return cells_; }
  const SparseBasis& z() const { return z_; }
  const SparseBasis& x() const { return x_ ? *x_ : z_; }

  /// Made at the first call, since few studies need them. Thread-safe.
  const DenseBasis& dense_z() const;
  const DenseBasis& dense_x() const;
  /// Whether the plain solver can take a sample with so many cells in reasonable time and memory.
  bool affords_plain_solver(std::size_t cells) const;

 private:
  CalibrationModel(std::vector<CalibrationVariable> variables, const Settings& list,
                   Warnings& warnings);

  std::span<const CalibrationVariable> z_variables() const;
  std::span<const CalibrationVariable> x_variables() const;
  void check(const SparseBasis& basis, std::span<const CalibrationVariable> variables,
             const Settings& list, Warnings& warnings) const;

  std::string bounds_;
  Adjustment adjustment_;
  bool to_sample_;
  /// The variables of z, then any of x.
  std::vector<CalibrationVariable> variables_;
  std::size_t z_count_;
  Cells cells_;
  SparseBasis z_;
  std::optional<SparseBasis> x_;

  mutable std::once_flag made_dense_;
  mutable std::optional<DenseBasis> dense_z_;
  mutable std::optional<DenseBasis> dense_x_;
};

}  // namespace jackpot
