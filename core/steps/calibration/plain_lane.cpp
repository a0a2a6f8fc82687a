#include "core/steps/calibration/plain_lane.hpp"

#include <algorithm>

namespace jackpot {

Failure solve_plainly(const LaneEquations& equations, std::size_t lane,
                      const CalibrationState& state, Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const SampleCells& cells = equations.cells;
  const CalibrationModel& model = cells.model;
  const std::size_t p = model.dense_z().totals.size();
  const auto rows_of = [&](const DenseBasis& basis) {
    double* const rows = scratch.take<double>(cells.size() * p).data();
    for (Index c = 0; c < cells.size(); ++c)
      std::copy_n(basis.of_cell(cells.in_population(c)), p, rows + c * p);
    return rows;
  };
  const double* const z = rows_of(model.dense_z());
  const double* const x = model.is_symmetric() ? z : rows_of(model.dense_x());

  const std::span<double> target = scratch.filled(p, 0.0);
  if (equations.sample_mass == nullptr) std::ranges::copy(model.dense_z().totals, target.begin());
  const std::span<double> mass = scratch.take<double>(cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    mass[c] = equations.mass[c][lane];
    for (std::size_t j = 0; equations.sample_mass != nullptr && j < p; ++j)
      target[j] += equations.sample_mass[c][lane] * z[c * p + j];
    if (model.adjustment().has_flats()) state.u[c] = 0;
    const Adjustment::Point point = model.adjustment()(state.u[c]);
    state.f[c] = point.f;
    state.derivative[c] = point.derivative;
  }
  return solve_calibration({model.adjustment(), mass, x, z, target}, state, Stop::kAtRounding,
                           scratch);
}

}  // namespace jackpot
