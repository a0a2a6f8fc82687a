#pragma once

#include "core/steps/step.hpp"

namespace jackpot {

class Calibration;
struct CalibrationState;

/// The type of Sample::calibration, which plug-ins for release 0.1 read; nothing built in does. It
/// is one sample's calibration by the plain solver. Its code is in compat/calibration.cpp.
///
/// Arguments "by element" cover respondents and nonrespondents.
class CalibrationFit {
 public:
  CalibrationFit() = default;
  /// Solves the equations. `weights` must outlive the fit, whose arrays come from `kept`.
  CalibrationFit(const Calibration& calibration, std::span<const Index> rows,
                 std::span<const double> weights, std::span<const double> responds, Scratch& kept,
                 Scratch& scratch);
  /// Solves them only when asked something, and is empty unless the step is a calibration. All the
  /// arguments must outlive it.
  CalibrationFit(const Step& step, const Elements& elements, Memory memory)
      : step_(&step), elements_(&elements), kept_(&memory.kept), temporary_(&memory.temporary) {}
  static CalibrationFit on_demand(const Calibration& calibration, const Elements& elements,
                                  Memory memory);

  Failure failure() const;
  /// The calibrated total, from design weight * value by element.
  double total(std::span<const double> weighted) const;
  /// Turns d y by element into d q, with q as in Kott and Liao (3.2).
  void linearize(std::span<double> weighted, Scratch& scratch) const;
  /// Calibrates again with each design weight times its factor, starting from this solution.
  /// Writes each element's new weight over its design weight.
  Failure refit(std::span<const double> factors, std::span<double> out, Scratch& scratch) const;

  /// The respondents' positions among the elements.
  std::span<const Index> respondents() const;
  const CalibrationState& state() const;
  const double* x(std::size_t respondent) const;
  const double* z(std::size_t element) const;

 private:
  struct Solution;
  const Solution& solved() const;

  const Step* step_ = nullptr;
  const Elements* elements_ = nullptr;
  Scratch* kept_ = nullptr;
  Scratch* temporary_ = nullptr;
  mutable const Solution* solution_ = nullptr;
};

}  // namespace jackpot
