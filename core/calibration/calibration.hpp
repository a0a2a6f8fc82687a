#pragma once

#include <span>
#include <vector>

#include "core/calibration/adjustment.hpp"
#include "core/population/population.hpp"
#include "core/support/warnings.hpp"

namespace jackpot {

/// A study file's `calibration`, prepared on the population.
///
/// The calibrated weights depend only on the spaces that the calibration variables z and the model
/// variables x span. Each is therefore replaced by a basis that is orthonormal in the population,
/// which frees the solver from the variables' scales and from redundant categories.
class Calibration {
 public:
  Calibration(const Settings& settings, const Population& population, Warnings& warnings);

  /// The number of equations.
  std::size_t size() const { return totals_.size(); }
  const Adjustment& adjustment() const { return adjustment_; }
  bool to_sample() const { return to_sample_; }
  std::span<const double> population_totals() const { return totals_; }

  const double* z(Index row) const { return &z_[row * size()]; }
  const double* x(Index row) const { return x_.empty() ? z(row) : &x_[row * size()]; }

 private:
  Adjustment adjustment_;
  bool to_sample_;
  std::vector<double> totals_;
  /// Row by row; x_ is empty where x = z.
  std::vector<double> z_;
  std::vector<double> x_;
};

}  // namespace jackpot
