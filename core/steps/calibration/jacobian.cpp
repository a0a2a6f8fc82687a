#include "core/steps/calibration/jacobian.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/base/kernels/cholesky_kernels.hpp"
#include "core/steps/calibration/linear_system.hpp"

namespace jackpot {
namespace {

constexpr int kMostPasses = 300;
constexpr std::size_t kLanes = EightLanes::kLanes;

/// Whether a factorisation costs more than some dozens of passes over the cells.
bool prefers_iteration(const SparseMatrix& z) {
  const std::size_t leading = z.indicators.leading;
  return kernels::factorising_cost(leading, z.columns()) > 40.0 * z.rows() * z.width() &&
         z.indicators.columns - leading > 32;
}

EightLanes lane_products(std::span<const EightLanes> a, std::span<const EightLanes> b) {
  EightLanes sum = {};
  for (std::size_t j = 0; j < a.size(); ++j) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) sum[lane] += a[j][lane] * b[j][lane];
  }
  return sum;
}

/// Solves Z' diag(w) Z b = v in the first `used` lanes, to a residual that is `share` of v, with
/// the diagonal as the preconditioner. Redundant columns do no harm, and speed it up.
///
/// Returns the largest v of a column with no weight, whose equation no b meets; or nothing, if the
/// search does not converge.
std::optional<EightLanes> conjugate_gradients(const SparseMatrix& z, std::size_t lanes,
                                              const double* w, std::span<const EightLanes> v,
                                              double share, std::size_t used,
                                              std::span<EightLanes> b, Scratch& scratch) {
  const auto zeros = [&] { return scratch.filled(z.columns(), EightLanes{}); };
  const auto each = [&](auto visit) {
    for (std::size_t j = 0; j < v.size(); ++j) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) visit(j, lane);
    }
  };
  const std::span<EightLanes> inverse = zeros();
  const std::span<EightLanes> residual = zeros();
  const std::span<EightLanes> scaled = zeros();
  const std::span<EightLanes> direction = zeros();
  const std::span<EightLanes> product = zeros();
  z.normal_diagonal(lanes, w, inverse.data(), scratch);
  EightLanes missed = {};
  each([&](std::size_t j, std::size_t lane) {
    double& entry = inverse[j][lane];
    if (entry == 0) missed[lane] = std::max(missed[lane], std::abs(v[j][lane]));
    entry = entry == 0 ? 0 : 1 / std::abs(entry);
    residual[j][lane] = v[j][lane];
    direction[j][lane] = entry * v[j][lane];
    b[j][lane] = 0;
  });

  EightLanes square = lane_products(residual, direction);
  const EightLanes first = square;
  const auto is_done = [&](std::size_t lane) {
    return lane >= used || missed[lane] > 0 || square[lane] <= share * share * first[lane];
  };
  for (int pass = 0; pass < kMostPasses; ++pass) {
    EightLanes length = {};
    for (std::size_t lane = 0; lane < kLanes; ++lane) length[lane] = is_done(lane) ? 0 : 1;
    if (std::ranges::count(length.lanes, 0) == kLanes) return missed;
    z.normal_product(lanes, w, direction.data(), product.data(), scratch);
    const EightLanes curvature = lane_products(direction, product);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (length[lane] == 0) continue;
      if (!(curvature[lane] > 0)) return std::nullopt;
      length[lane] = square[lane] / curvature[lane];
    }
    each([&](std::size_t j, std::size_t lane) {
      b[j][lane] += length[lane] * direction[j][lane];
      residual[j][lane] -= length[lane] * product[j][lane];
      scaled[j][lane] = inverse[j][lane] * residual[j][lane];
    });
    EightLanes turn = square;
    square = lane_products(residual, scaled);
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      turn[lane] = length[lane] == 0 ? 0 : square[lane] / turn[lane];
    each([&](std::size_t j, std::size_t lane) {
      direction[j][lane] = scaled[j][lane] + turn[lane] * direction[j][lane];
    });
  }
  return std::nullopt;
}

}  // namespace

Jacobian::Jacobian(const SampleCells& cells, std::size_t lanes, std::size_t used, Scratch& home)
    : cells_(cells),
      lanes_(lanes),
      used_(used),
      iterative_(cells.model.is_symmetric() && prefers_iteration(cells.z)),
      inverse_(home.take<EightLanes>(cells.z.columns())) {
  if (iterative_) return;
  const SparseMatrix& z = cells.z;
  matrix_ = home.take<EightLanes>(cells.model.is_symmetric()
                                      ? kernels::packed_size(z.indicators.leading, z.columns())
                                      : z.columns() * cells.x.columns());
}

void Jacobian::set(const double* weights, Scratch& scratch) {
  weights_ = weights;
  if (iterative_) return;
  if (cells_.model.is_symmetric()) return factorise(matrix_.data(), inverse_.data(), scratch);
  cells_.z.cross_products(cells_.x, lanes_, weights, matrix_.data(), scratch);
}

void Jacobian::factorise(EightLanes* matrix, EightLanes* inverse, Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const SparseMatrix& z = cells_.z;
  const std::size_t leading = z.indicators.leading;
  z.normal_matrix(lanes_, weights_, matrix, scratch);
  // The first factor's diagonal adds up to the weights.
  const EightLanes scale =
      leading > 0 ? kernels::sum_of_sizes(matrix, leading) : z.sum_of_sizes(lanes_, weights_);
  kernels::factorise(leading, z.columns(), cells_.model.z().floors().data(), scale, matrix, inverse,
                     scratch.take<EightLanes>(z.columns()).data());
}

Jacobian::Outcome Jacobian::substitute(const EightLanes* matrix, const EightLanes* inverse,
                                       std::span<const EightLanes> v,
                                       std::span<EightLanes> b) const {
  std::ranges::copy(v, b.begin());
  return {kernels::substitute(cells_.z.indicators.leading, v.size(), matrix, inverse, b.data())};
}

Jacobian::Outcome Jacobian::solve(std::span<const EightLanes> v, bool transposed, double share,
                                  std::span<EightLanes> b, Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  if (!cells_.model.is_symmetric()) return solve_unsymmetric(v, transposed, b, scratch);
  if (!iterative_) return substitute(matrix_.data(), inverse_.data(), v, b);
  if (const auto missed =
          conjugate_gradients(cells_.z, lanes_, weights_, v, share, used_, b, scratch))
    return {*missed};
  EightLanes* const matrix =
      scratch.take<EightLanes>(kernels::packed_size(cells_.z.indicators.leading, v.size())).data();
  factorise(matrix, inverse_.data(), scratch);
  return substitute(matrix, inverse_.data(), v, b);
}

Jacobian::Outcome Jacobian::solve_unsymmetric(std::span<const EightLanes> v, bool transposed,
                                              std::span<EightLanes> b, Scratch& scratch) const {
  const std::span<const Index> rows = cells_.model.z().independent();
  const std::span<const Index> columns = cells_.model.x().independent();
  const std::size_t p = rows.size();
  const std::span<double> matrix = scratch.take<double>(p * p);
  const std::span<double> own = scratch.take<double>(p);
  std::ranges::fill(b, EightLanes{});
  Outcome outcome;
  for (std::size_t lane = 0; lane < used_; ++lane) {
    for (std::size_t i = 0; i < p; ++i) {
      own[i] = v[(transposed ? columns : rows)[i]][lane];
      for (std::size_t j = 0; j < p; ++j)
        matrix[i * p + j] = matrix_[rows[i] * cells_.x.columns() + columns[j]][lane];
    }
    const LinearSolution solution = solve_and_rank(matrix.data(), transposed, own);
    outcome.missed[lane] = solution.missed;
    outcome.ambiguous[lane] = solution.rank < p;
    for (std::size_t i = 0; i < p; ++i) b[(transposed ? rows : columns)[i]][lane] = own[i];
  }
  return outcome;
}

}  // namespace jackpot
