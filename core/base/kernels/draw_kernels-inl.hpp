#include "core/base/kernels/draw_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

/// From the top 52 bits, a number in [from, 2 from). `from` is a power of 2.
HWY_INLINE Reals with_mantissa(const std::uint64_t* words, double from) {
  return hn::Or(hn::BitCast(kReal, hn::ShiftRight<12>(hn::LoadU(kWord, words))), real(from));
}

void uniform_fractions(const std::uint64_t* words, std::size_t count, double* out) {
  for (std::size_t k = 0; k < count; k += kWidth)
    store(with_mantissa(words + k, 1) - real(1), out + k);
}

std::size_t ziggurat_points(const std::uint64_t* words, std::size_t count, const double* edges,
                            double* out, Index* unsettled) {
  std::size_t listed = 0;
  for (std::size_t k = 0; k < count; k += kWidth) {
    std::uint64_t layers[kWidth];
    for (std::size_t l = 0; l < kWidth; ++l) layers[l] = words[k + l] % kZigguratLayers;
    const Reals points = (with_mantissa(words + k, 2) - real(3)) * look_up(edges, layers);
    store(points, out + k);
    if (HWY_LIKELY(hn::AllTrue(kReal, hn::Abs(points) < look_up(edges + 1, layers)))) continue;
    for (std::size_t l = 0; l < kWidth; ++l) {
      unsettled[listed] = k + l;
      listed += __builtin_fabs(out[k + l]) < edges[layers[l] + 1] ? 0 : 1;
    }
  }
  return listed;
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(uniform_fractions);
void uniform_fractions(const std::uint64_t* words, std::size_t count, double* out) {
  HWY_DYNAMIC_DISPATCH(uniform_fractions)(words, count, out);
}

HWY_EXPORT(ziggurat_points);
std::size_t ziggurat_points(const std::uint64_t* words, std::size_t count, const double* edges,
                            double* out, Index* unsettled) {
  return HWY_DYNAMIC_DISPATCH(ziggurat_points)(words, count, edges, out, unsettled);
}

}  // namespace jackpot::kernels
#endif
