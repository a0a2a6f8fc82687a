#include "core/estimators/resampling/normal_pool.hpp"

#include <algorithm>
#include <array>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <numeric>

namespace jackpot {
namespace {

/// Replaces the lower triangle of a symmetric matrix by L, with L L' the matrix. Returns false if
/// it is not positive semidefinite. The SYG matrix is singular, which Eigen's LLT refuses.
bool factor_semidefinite(std::span<double> matrix, std::size_t n) {
  double largest = 0;
  for (std::size_t i = 0; i < n; ++i) largest = std::max(largest, matrix[i * n + i]);
  const double rounding = 1e-11 * largest;
  for (std::size_t j = 0; j < n; ++j) {
    const double* pivot_row = &matrix[j * n];
    double root = 0;
    for (std::size_t i = j; i < n; ++i) {
      double* row = &matrix[i * n];
      const double rest = row[j] - std::inner_product(row, row + j, pivot_row, 0.0);
      if (i == j && !(rest >= -rounding)) return false;
      if (i == j && rest > rounding) root = std::sqrt(rest);
      if (root == 0 && !(rest * rest <= rounding * largest)) return false;
      row[j] = root == 0 ? 0 : rest / root;
    }
  }
  return true;
}

}  // namespace

NormalPool::NormalPool(const Sample& sample, std::size_t stage, const Pool& pool,
                       const JointProbabilities& joint, bool syg, Scratch& scratch)
    : pool_(&pool) {
  const Stage& design = sample.plan->design.stages[stage];
  const std::size_t n = pool.size();
  const auto unit = [&](std::size_t i) { return sample.stages[stage].units[pool.members[i]]; };
  const auto pi = [&](std::size_t i) { return design.pi[unit(i)]; };
  const bool fixed_size = design.method->fixed_size;
  const std::optional<double> constant = fixed_size && n == 1 ? 0 : joint.constant_d();
  if (constant && (fixed_size || *constant == 0)) {
    shape_ = fixed_size ? Shape::kCentring : Shape::kDiagonal;
    root_ = scratch.take<double>(n);
    for (std::size_t i = 0; i < n; ++i)
      root_[i] = std::sqrt(fixed_size ? -*constant * n : 1 - pi(i));
    return;
  }

  const std::span<double> d = root_ = scratch.take<double>(n * n);
  const Scratch::Scope scope(scratch);
  const std::span<Index> numbers = scratch.take<Index>(n);
  for (std::size_t i = 0; i < n; ++i)
    numbers[i] = design.groups[pool.group].sampler_number(unit(i));
  joint.fill(numbers, scratch, d.data());
  // The HT form has 1 - pi on the diagonal. In the SYG form each row adds up to 0.
  syg = syg && fixed_size;
  for (std::size_t i = 0; i < n; ++i) {
    d[i * n + i] = syg ? 0 : 1 - pi(i);
    for (std::size_t j = 0; j < i; ++j) {
      d[i * n + j] = 1 - pi(i) * pi(j) / d[i * n + j];
      if (!syg) continue;
      d[i * n + i] -= d[i * n + j];
      d[j * n + j] -= d[i * n + j];
    }
  }
  exists_ = factor_semidefinite(d, n);
}

void NormalPool::add_to(const Values& by_unit, Stream& stream) const {
  constexpr std::size_t kWidth = kernels::kLaneGroup;
  using Row = std::array<double, kWidth>;
  Scratch& scratch = by_unit.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const std::size_t n = pool_->size();
  const std::span<Row> z = scratch.take<Row>(n);
  const double scale = std::sqrt(pool_->above);
  const double share = shape_ == Shape::kCentring ? 1.0 / n : 0;
  boost::random::normal_distribution<double> normal;
  for (std::size_t lane = 0; lane < by_unit.lanes(); lane += kWidth) {
    Row mean{};
    for (Row& row : z) {
      for (double& value : row) value = normal(stream);
      for (std::size_t b = 0; b < kWidth; ++b) mean[b] += share * row[b];
    }
    for (std::size_t i = 0; i < n; ++i) {
      Row total{};
      if (shape_ == Shape::kTriangle) {
        for (std::size_t j = 0; j <= i; ++j) {
          const double entry = root_[i * n + j];
#pragma omp simd
          for (std::size_t b = 0; b < kWidth; ++b) total[b] += entry * z[j][b];
        }
      } else {
        for (std::size_t b = 0; b < kWidth; ++b) total[b] = root_[i] * (z[i][b] - mean[b]);
      }
      double* out = &by_unit(pool_->members[i], lane);
      for (std::size_t b = 0; b < kWidth; ++b) out[b] += scale * total[b];
    }
  }
}

}  // namespace jackpot
