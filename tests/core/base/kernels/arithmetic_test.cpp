#include <gmock/gmock.h>

#include <cmath>
#include <functional>

#include "core/base/error.hpp"
#include "tests/core/base/kernels/instruction_sets.hpp"

namespace jackpot {

INSTANTIATE_TEST_SUITE_P(Kernels, EachInstructionSet, ::testing::ValuesIn(instruction_sets()),
                         [](const auto& set) { return set.param; });

TEST(InstructionSets, EndWithThePortableOneAndRefuseOthers) {
  EXPECT_THAT(instruction_sets().back(), ::testing::AnyOf("portable", "neon"));
  EXPECT_THROW(use_instruction_set("avx1024"), InputError);
}

TEST_P(EachInstructionSet, CombinesArraysAndRepeatedRows) {
  using kernels::Binary;
  const std::vector<std::pair<Binary, std::function<double(double, double)>>> operations = {
      {Binary::kAdd, std::plus<>()},
      {Binary::kSubtract, std::minus<>()},
      {Binary::kMultiply, std::multiplies<>()},
      {Binary::kDivide, std::divides<>()},
      {Binary::kAtLeast, std::greater_equal<>()}};
  const std::vector<double> a = numbers(5 * kLanes);
  std::vector<double> b = numbers(a.size());
  b[3] = a[3];
  std::vector<double> out(a.size());
  for (const auto& [operation, plain] : operations) {
    for (const std::size_t stride : {std::size_t{0}, kLanes}) {
      kernels::combine(operation, {a.data(), kLanes}, {b.data(), stride}, {5, kLanes}, out.data());
      for (std::size_t i = 0; i < a.size(); ++i) {
        ASSERT_EQ(out[i], plain(a[i], b[stride == 0 ? i % kLanes : i]));
      }
    }
  }
  kernels::affine(a.data(), 0.3, -7, a.size(), out.data());
  for (std::size_t i = 0; i < a.size(); ++i) ASSERT_EQ(out[i], 0.3 * a[i] - 7);
}

TEST_P(EachInstructionSet, FillsAndGathers) {
  const std::vector<double> table = numbers(50);
  std::vector<Index> indices(3 * kLanes);
  for (Index& index : indices) index = random.below(table.size());
  std::vector<double> out(indices.size());
  kernels::gather(table.data(), indices.data(), indices.size(), out.data());
  for (std::size_t i = 0; i < out.size(); ++i) ASSERT_EQ(out[i], table[indices[i]]);
  kernels::fill_rows(table.data(), {3, kLanes}, out.data());
  for (std::size_t i = 0; i < out.size(); ++i) ASSERT_EQ(out[i], table[i / kLanes]);
}

TEST_P(EachInstructionSet, SumsAndRepeatsSegments) {
  const std::vector<Index> starts = {0, 3, 3, 4, 17};
  const std::vector<double> a = numbers(17 * kLanes);
  const std::vector<double> b = numbers(a.size());
  const std::vector<double> c = numbers(a.size());
  std::vector<double> sums(4 * kLanes);
  std::vector<double> repeated(a.size());
  for (int factors = 1; factors <= 3; ++factors) {
    kernels::segment_sums(a.data(), factors > 1 ? b.data() : nullptr,
                          factors > 2 ? c.data() : nullptr, starts.data(), {4, kLanes},
                          sums.data());
    kernels::repeat_rows(sums.data(), starts.data(), {4, kLanes}, repeated.data());
    for (std::size_t at = 0; at < sums.size(); ++at) {
      double plain = 0;
      for (Index row = starts[at / kLanes]; row < starts[at / kLanes + 1]; ++row) {
        const std::size_t i = row * kLanes + at % kLanes;
        plain += a[i] * (factors > 1 ? b[i] : 1) * (factors > 2 ? c[i] : 1);
        ASSERT_EQ(repeated[i], sums[at]);
      }
      ASSERT_EQ(sums[at], plain);
    }
  }
}

TEST_P(EachInstructionSet, SumsSquaresAboutEachSegmentsCentre) {
  const std::vector<Index> starts = {0, 3, 3, 9};
  const std::vector<double> a = numbers(9 * kLanes);
  const std::vector<double> w = numbers(a.size());
  const std::vector<double> centres = numbers(3 * kLanes);
  std::vector<double> out(centres.size());
  for (const bool weighted : {false, true}) {
    kernels::segment_squares(a.data(), weighted ? w.data() : nullptr, centres.data(), starts.data(),
                             {3, kLanes}, out.data());
    for (std::size_t at = 0; at < out.size(); ++at) {
      double plain = 0;
      for (Index row = starts[at / kLanes]; row < starts[at / kLanes + 1]; ++row) {
        const std::size_t i = row * kLanes + at % kLanes;
        plain += (a[i] - centres[at]) * (a[i] - centres[at]) * (weighted ? w[i] : 1);
      }
      ASSERT_EQ(out[at], plain);
    }
  }
}

TEST_P(EachInstructionSet, SlopesAreDifferenceQuotients) {
  constexpr kernels::Shape kShape{3, kLanes};
  const std::vector<double> a = numbers(kLanes, 5, 9);
  const std::vector<double> b = numbers(kLanes, 5, 9);
  const std::vector<double> da = numbers(3 * kLanes);
  const std::vector<double> db = numbers(da.size());
  const std::vector<double> step = numbers(da.size(), 0.5, 1);
  const kernels::Perturbed left{a.data(), {da.data(), kLanes}};
  const kernels::Perturbed right{b.data(), {db.data(), kLanes}};
  std::vector<double> out(da.size());
  const auto expect_slopes_of = [&](const auto& h) {
    for (std::size_t i = 0; i < out.size(); ++i) {
      const double x = a[i % kLanes];
      const double y = b[i % kLanes];
      EXPECT_NEAR(out[i], (h(x, y) - h(x - step[i] * da[i], y - step[i] * db[i])) / step[i], 1e-12);
    }
  };
  kernels::product_slopes(left, right, {step.data(), kLanes}, kShape, out.data());
  expect_slopes_of(std::multiplies<>());
  kernels::quotient_slopes(left, right, {step.data(), kLanes}, kShape, out.data());
  expect_slopes_of(std::divides<>());
  kernels::root_slopes(left, {step.data(), kLanes}, kShape, out.data());
  expect_slopes_of([](double x, double /*y*/) { return std::sqrt(x); });
}

}  // namespace jackpot
