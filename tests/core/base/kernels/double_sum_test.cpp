#include <algorithm>
#include <array>
#include <numeric>

#include "tests/core/base/kernels/instruction_sets.hpp"

namespace jackpot {
namespace {

constexpr Index kFirstUnit = 1000;
constexpr Index kGroupUnits = 150;

/// n distinct units in each lane, in no order.
std::vector<Index> units_in_lanes(Stream& random, std::size_t n, std::size_t lanes) {
  std::vector<Index> units(n * lanes);
  std::vector<Index> pool(kGroupUnits);
  std::iota(pool.begin(), pool.end(), kFirstUnit);
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    for (Index i = 0; i < n; ++i) {
      std::swap(pool[i], pool[i + random.below(kGroupUnits - i)]);
      units[i * lanes + lane] = pool[i];
    }
  }
  return units;
}

double plain_pair_sum(const std::vector<double>& triangle, const std::vector<Index>& units,
                      const double* a, const double* b, std::size_t lane, std::size_t lanes) {
  double sum = 0;
  for (std::size_t i = lane; i < units.size(); i += lanes) {
    for (std::size_t j = lane; j < i; j += lanes) {
      const Index k = std::max(units[i], units[j]) - kFirstUnit;
      const Index l = std::min(units[i], units[j]) - kFirstUnit;
      sum += triangle[k * (k - 1) / 2 + l] * a[i] * b[j];
    }
  }
  return sum;
}

}  // namespace

TEST_P(EachInstructionSet, SumsPairsAcrossLanes) {
  const std::vector<double> triangle = numbers(kGroupUnits * (kGroupUnits - 1) / 2);
  for (const std::size_t n : {1, 2, 11}) {
    const std::vector<Index> units = units_in_lanes(random, n, kLanes);
    const std::vector<double> a = numbers(units.size());
    const std::vector<double> b = numbers(units.size());
    std::vector<double> pairs(n * n * kLanes);
    std::vector<double> out(kLanes);
    kernels::gather_pairs(triangle.data(), units.data(), kFirstUnit, {n, kLanes}, pairs.data());
    kernels::pair_sums(pairs.data(), a.data(), b.data(), {n, kLanes}, out.data());
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      EXPECT_NEAR(out[lane], plain_pair_sum(triangle, units, a.data(), b.data(), lane, kLanes),
                  1e-12);
    }
  }
}

TEST_P(EachInstructionSet, OrdersEightLanesAndSumsTheirTriangles) {
  const std::vector<double> triangle = numbers(kGroupUnits * (kGroupUnits - 1) / 2);
  for (const std::size_t n : {1, 7, 8, 29, 150}) {
    const std::vector<Index> units = units_in_lanes(random, n, kLanes);
    const std::vector<double> values = numbers(8 * units.size());
    std::array<const double*, 8> arrays{};
    for (std::size_t f = 0; f < 8; ++f) arrays[f] = &values[f * units.size()];
    std::array<std::uint64_t, 48> bits{};
    std::vector<Index> ranks(8 * n);
    std::vector<Index> sorted(8 * n);
    std::vector<double> side_by_side(64 * n);
    kernels::rank_units(units.data(), {n, kLanes}, kFirstUnit, 3, bits.data(), ranks.data(),
                        sorted.data());
    kernels::interleave_by_rank(arrays.data(), {n, kLanes}, ranks.data(), side_by_side.data());

    for (std::size_t lane = 0; lane < 8; ++lane) {
      const Index* columns = &sorted[lane * n];
      ASSERT_TRUE(std::is_sorted(columns, columns + n));
      std::vector<const double*> rows(n);
      for (std::size_t i = 0; i < n; ++i) rows[i] = &triangle[columns[i] * (columns[i] - 1) / 2];
      const double* a = &side_by_side[8 * lane * n];
      std::array<double, 8> out{};
      kernels::triangle_sums(rows.data(), columns, n, a, a, out.data());
      for (std::size_t f = 0; f < 8; ++f) {
        EXPECT_NEAR(out[f], plain_pair_sum(triangle, units, arrays[f], arrays[f], lane, kLanes),
                    1e-10);
      }
    }
  }
}

}  // namespace jackpot
