#include "core/estimators/resampling/normal_pool.hpp"

#include <algorithm>
#include <array>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <cstring>

#include "core/base/symmetric_system.hpp"

namespace jackpot {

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
  // The diagonal entries differ widely in size, and all share the rounding of the largest.
  double largest = 0;
  for (std::size_t i = 0; i < n; ++i) {
    largest = std::max(largest, d[i * n + i]);
    std::memmove(&d[SymmetricSystem::entries(i)], &d[i * n], (i + 1) * sizeof(double));
  }
  const SymmetricSystem system(d.data(), n);
  exists_ = system.factor(largest).is_semidefinite;
  system.take_root();
}

void NormalPool::add_to(const LaneMatrix& by_unit, Stream& stream) const {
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
          const double entry = root_[SymmetricSystem::entries(i) + j];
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
