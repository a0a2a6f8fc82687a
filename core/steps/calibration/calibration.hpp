#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/base/warnings.hpp"
#include "core/population/population.hpp"
#include "core/steps/calibration/adjustment.hpp"
#include "core/steps/step.hpp"

namespace jackpot {

class CalibrationModel;

/// The step `calibration`, prepared on the population.
class Calibration final : public Step {
 public:
  Calibration(const Settings& settings, const Population& population, Warnings& warnings);

  const FittedStep& fit(const Elements& elements, std::span<const double> incoming,
                        Memory memory) const override;
  bool fixes_totals() const override { return !to_sample(); }
  bool makes_up_for_nonresponse() const override { return true; }

  /// The number of independent equations.
  std::size_t size() const;
  const Adjustment& adjustment() const;
  bool to_sample() const;

  /// The calibration variables z and the model variables x, each as size() dense columns that are
  /// orthonormal in the population. Where x = z, both give the same pointer.
  std::span<const double> population_totals() const;
  const double* z(Index row) const;
  const double* x(Index row) const;

 private:
  std::shared_ptr<const CalibrationModel> model_;
};

}  // namespace jackpot
