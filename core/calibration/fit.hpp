#pragma once

#include <span>

#include "core/calibration/newton.hpp"

namespace jackpot {

class Calibration;

/// The calibration of one sample. Arguments "by element" cover respondents and nonrespondents.
class CalibrationFit {
 public:
  CalibrationFit() = default;

  /// Solves the equations. `weights` must outlive the fit, whose arrays come from `kept`.
  CalibrationFit(const Calibration& calibration, std::span<const Index> rows,
                 std::span<const double> weights, std::span<const double> responds, Scratch& kept,
                 Scratch& scratch);

  Failure failure() const { return failure_; }

  /// The calibrated total, from design weight * value by element.
  double total(std::span<const double> weighted) const;

  /// Turns d y by element into d q, with q as in Kott and Liao (3.2).
  void linearize(std::span<double> weighted, Scratch& scratch) const;

  /// Calibrates again with each design weight times its factor, starting from this solution.
  /// Writes each element's new weight over its design weight.
  Failure refit(std::span<const double> factors, std::span<double> out, Scratch& scratch) const;

  /// The respondents' positions among the elements.
  std::span<const Index> respondents() const { return respondents_; }
  const CalibrationState& state() const { return state_; }
  /// By respondent.
  const double* x(std::size_t respondent) const { return x_ + respondent * target_.size(); }
  /// By element.
  const double* z(std::size_t element) const { return sample_z_ + element * target_.size(); }

 private:
  CalibrationEquations equations(std::span<const double> d, std::span<const double> target) const;
  void write_target(std::span<const double> factors, std::span<double> target) const;

  const Calibration* calibration_ = nullptr;
  std::span<const double> weights_;
  const double* sample_z_ = nullptr;
  std::span<const Index> respondents_;
  std::span<const double> d_;
  const double* x_ = nullptr;
  const double* z_ = nullptr;
  std::span<const double> target_;
  CalibrationState state_;
  Failure failure_ = Failure::kNone;
};

}  // namespace jackpot
