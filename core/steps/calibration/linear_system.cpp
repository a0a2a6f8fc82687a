#include "core/steps/calibration/linear_system.hpp"

#include <Eigen/LU>

namespace jackpot {

double solve_linear_system(const double* matrix, bool transposed, std::span<double> r,
                           double floor) {
  return solve_and_rank(matrix, transposed, r, floor).missed;
}

LinearSolution solve_and_rank(const double* matrix, bool transposed, std::span<double> r,
                              double floor) {
  // Kept between calls, and substituted by hand, because Eigen's solve() allocates.
  thread_local Eigen::FullPivLU<Eigen::MatrixXd> decomposition;
  thread_local Eigen::VectorXd permuted;
  Eigen::FullPivLU<Eigen::MatrixXd>& lu = decomposition;
  Eigen::VectorXd& c = permuted;

  const Eigen::Index size = r.size();
  const Eigen::Map<const Eigen::MatrixXd> transpose(matrix, size, size);
  if (transposed) {
    lu.compute(transpose);
  } else {
    lu.compute(transpose.transpose());
  }
  const Eigen::MatrixXd& factors = lu.matrixLU();
  const double least = std::max(floor, 1e-12 * lu.maxPivot());
  Eigen::Index rank = 0;
  while (rank < size && std::abs(factors(rank, rank)) > least) ++rank;

  c.resize(size);
  for (Eigen::Index i = 0; i < size; ++i) c(lu.permutationP().indices()(i)) = r[i];
  double inconsistency = 0;
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j < std::min(i, rank); ++j) c(i) -= factors(i, j) * c(j);
    if (i >= rank) inconsistency = std::max(inconsistency, std::abs(c(i)));
  }
  for (Eigen::Index i = size - 1; i >= 0; --i) {
    for (Eigen::Index j = i + 1; j < rank; ++j) c(i) -= factors(i, j) * c(j);
    c(i) = i < rank ? c(i) / factors(i, i) : 0;
    r[lu.permutationQ().indices()(i)] = c(i);
  }
  return {inconsistency, static_cast<std::size_t>(rank)};
}

}  // namespace jackpot
