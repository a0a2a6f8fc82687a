#include "core/base/kernels/resample_kernels.hpp"

#include <cassert>

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

HWY_INLINE Wide counted(const Index* counts) {
  const hn::Rebind<std::int32_t, RealTag> tag;
  Wide out;
  for (std::size_t i = 0; i < kParts; ++i)
    out.parts[i] = hn::PromoteTo(kReal, hn::BitCast(tag, hn::LoadU(kIndex, counts + i * kWidth)));
  return out;
}

void pool_factors(const DrawnPool& given, std::size_t lanes, double* out) {
  const DrawnPool pool = given;
  const std::size_t n = pool.members.size();
  for (std::size_t lane = 0; lane < lanes; lane += EightLanes::kLanes) {
    const auto a = [&](std::size_t i) {
      const Index k = pool.members[i];
      return wide(pool.base[k]) + wide(pool.step[k]) * counted(pool.counts + i * lanes + lane);
    };
    const Wide above = pool.above == nullptr ? wide(1.0) : wide(pool.above + lane);
    const Wide offset = above * wide(1 - pool.shrink);
    Wide scale = above * wide(pool.shrink);
    if (pool.restores_size) {
      Wide total = wide(0.0);
      for (std::size_t i = 0; i < n; ++i) total = total + a(i);
      scale = scale * (wide(static_cast<double>(n)) / total);
    }
    for (std::size_t i = 0; i < n; ++i)
      put(offset + scale * a(i), out + pool.members[i] * lanes + lane);
  }
}

template <std::size_t kColumns>
void totals_of_some(const double* factors, Shape shape, const double* const* columns, double* out) {
  for (std::size_t lane = 0; lane < shape.lanes; lane += EightLanes::kLanes) {
    Wide sums[kColumns];
    for (Wide& sum : sums) sum = wide(0.0);
    for (std::size_t k = 0; k < shape.rows; ++k) {
      const Wide factor = wide(factors + k * shape.lanes + lane);
      HWY_UNROLL(4)
      for (std::size_t c = 0; c < kColumns; ++c) sums[c] = sums[c] + factor * wide(columns[c][k]);
    }
    for (std::size_t c = 0; c < kColumns; ++c) put(sums[c], out + c * shape.lanes + lane);
  }
}

void factor_totals(const double* factors, Shape shape, std::span<const double* const> columns,
                   double* out) {
  for (std::size_t c = 0; c < columns.size(); c += 3, out += 3 * shape.lanes) {
    const std::size_t left = columns.size() - c;
    (left == 1   ? totals_of_some<1>
     : left == 2 ? totals_of_some<2>
                 : totals_of_some<3>)(factors, shape, &columns[c], out);
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(pool_factors);
void pool_factors(const DrawnPool& pool, std::size_t lanes, double* out) {
  assert(lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(pool_factors)(pool, lanes, out);
}

HWY_EXPORT(factor_totals);
void factor_totals(const double* factors, Shape shape, std::span<const double* const> columns,
                   double* out) {
  assert(shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(factor_totals)(factors, shape, columns, out);
}

}  // namespace jackpot::kernels
#endif
