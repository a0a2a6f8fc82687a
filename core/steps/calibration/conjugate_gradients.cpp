#include "core/steps/calibration/conjugate_gradients.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {
namespace {

constexpr int kMostPasses = 300;
constexpr std::size_t kLanes = EightLanes::kLanes;

EightLanes lane_products(std::span<const EightLanes> a, std::span<const EightLanes> b) {
  EightLanes sum = {};
  for (std::size_t j = 0; j < a.size(); ++j) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) sum[lane] += a[j][lane] * b[j][lane];
  }
  return sum;
}

}  // namespace

std::optional<EightLanes> conjugate_gradients(const SparseMatrix& z, const EightLanes* w,
                                              std::span<const EightLanes> v, double share,
                                              std::size_t used, std::span<EightLanes> b,
                                              Scratch& scratch) {
  const auto zeros = [&] { return scratch.filled(z.columns, EightLanes{}); };
  const auto each = [&](auto visit) {
    for (std::size_t j = 0; j < z.columns; ++j) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) visit(j, lane);
    }
  };
  const std::span<EightLanes> inverse = zeros();
  const std::span<EightLanes> residual = zeros();
  const std::span<EightLanes> scaled = zeros();
  const std::span<EightLanes> direction = zeros();
  const std::span<EightLanes> product = zeros();
  EightLanes* const by_row = scratch.take<EightLanes>(z.rows).data();
  kernels::add_normal_diagonal(z, w, inverse.data());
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
    kernels::scaled_product(z, w, direction.data(), by_row);
    z.totals(by_row, product.data());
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

}  // namespace jackpot
