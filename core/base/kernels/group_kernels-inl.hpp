#include "core/base/kernels/group_kernels.hpp"

#include <algorithm>
#include <cassert>

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

void group_sums(const double* weights, const double* x, double centre, const double* marks,
                std::size_t count, std::size_t first_group, double* out) {
  for (std::size_t column = 0; column < std::min(kGroups, count); column += kWidth) {
    Reals sums[4] = {real(0), real(0), real(0), real(0)};
    for (std::size_t i = column; i < count; i += kGroups) {
      const Reals w = load(weights + i);
      const Reals t = hn::IfThenElseZero(w > real(0), load(x + i) - real(centre));
      sums[0] += w;
      sums[1] += t;
      sums[2] += t * t;
      sums[3] += load(marks + i);
    }
    for (std::size_t row = 0; row < 4; ++row)
      store(sums[row], out + row * kGroups + (first_group + column) % kGroups);
  }
}

void fold_products(const double* a, const double* const* others, std::size_t other_count,
                   std::size_t count, double* out) {
  // Several sums at once hide the latency of each.
  constexpr std::size_t kTogether = 4;
  for (std::size_t first = 0; first < other_count; first += kTogether) {
    const double* b[kTogether];
    for (std::size_t j = 0; j < kTogether; ++j) b[j] = others[std::min(first + j, other_count - 1)];
    double columns[kTogether][kLaneGroup];
    for (std::size_t column = 0; column < kLaneGroup; column += kWidth) {
      Reals sums[kTogether] = {real(0), real(0), real(0), real(0)};
      for (std::size_t i = column; i < count; i += kLaneGroup) {
        const Reals x = load(a + i);
        sums[0] += x * load(b[0] + i);
        sums[1] += x * load(b[1] + i);
        sums[2] += x * load(b[2] + i);
        sums[3] += x * load(b[3] + i);
      }
      for (std::size_t j = 0; j < kTogether; ++j) store(sums[j], columns[j] + column);
    }
    for (std::size_t j = 0; j < kTogether && first + j < other_count; ++j) {
      for (std::size_t f = 0; f < kFolds; ++f)
        out[kFolds * (first + j) + f] = columns[j][f] + columns[j][f + kFolds];
    }
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

static_assert(2 * kFolds == kLaneGroup);

HWY_EXPORT(group_sums);
void group_sums(const double* weights, const double* x, double centre, const double* marks,
                std::size_t count, std::size_t first_group, double* out) {
  assert(count % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(group_sums)(weights, x, centre, marks, count, first_group, out);
}

HWY_EXPORT(fold_products);
void fold_products(const double* a, const double* const* others, std::size_t other_count,
                   std::size_t count, double* out) {
  assert(count % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(fold_products)(a, others, other_count, count, out);
}

}  // namespace jackpot::kernels
#endif
