#pragma once

#include <span>

namespace jackpot {

/// Solves A b = r for a square A stored row by row, or A' b = r if `transposed`; r becomes b.
///
/// Pivots below `floor`, or negligible beside the largest, count as zero and leave their unknowns
/// at 0. So a singular system that has solutions gets one, as for a cell that holds no unit and has
/// a target of zero. Returns the largest amount by which the equations of zero pivots are missed.
double solve_linear_system(const double* matrix, bool transposed, std::span<double> r,
                           double floor = 0);

struct LinearSolution {
  double missed;
  std::size_t rank;
};

/// solve_linear_system(), which also returns the number of pivots that are not zero.
LinearSolution solve_and_rank(const double* matrix, bool transposed, std::span<double> r,
                              double floor = 0);

}  // namespace jackpot
