#include <limits>

#include "core/kernels/kernels.hpp"
#include "core/kernels/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/slope_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

/// What remains of a value after a deletion is taken for zero below this share of it: it is then
/// only the rounding error of the subtraction.
constexpr double kVanished = 1e-12;

void product_slopes(Perturbed a, Perturbed b, Operand step, Shape shape, double* out) {
  for (std::size_t lane = 0; lane < shape.lanes; lane += kWidth) {
    const Reals left = load(a.value + lane);
    const Reals right = load(b.value + lane);
    for (std::size_t row = 0; row < shape.rows; ++row) {
      const Reals da = load(a.slope, row, lane);
      const Reals left_after = left - load(step, row, lane) * da;
      store(da * right + left_after * load(b.slope, row, lane), out + row * shape.lanes + lane);
    }
  }
}

void quotient_slopes(Perturbed a, Perturbed b, Operand step, Shape shape, double* out) {
  const Reals undefined = real(std::numeric_limits<double>::quiet_NaN());
  for (std::size_t lane = 0; lane < shape.lanes; lane += kWidth) {
    const Reals divisor = load(b.value + lane);
    const Reals quotient = load(a.value + lane) / divisor;
    const Reals least = real(kVanished) * hn::Abs(divisor);
    for (std::size_t row = 0; row < shape.rows; ++row) {
      const Reals db = load(b.slope, row, lane);
      const Reals divisor_after = divisor - load(step, row, lane) * db;
      const Reals slope = (load(a.slope, row, lane) - quotient * db) / divisor_after;
      store(hn::IfThenElse(hn::Abs(divisor_after) > least, slope, undefined),
            out + row * shape.lanes + lane);
    }
  }
}

void root_slopes(Perturbed a, Operand step, Shape shape, double* out) {
  for (std::size_t lane = 0; lane < shape.lanes; lane += kWidth) {
    const Reals value = load(a.value + lane);
    const Reals root = hn::Sqrt(value);
    const Reals least = real(kVanished) * value;
    for (std::size_t row = 0; row < shape.rows; ++row) {
      const Reals da = load(a.slope, row, lane);
      const Reals after = value - load(step, row, lane) * da;
      const Reals root_after = hn::Sqrt(hn::IfThenZeroElse(hn::Abs(after) < least, after));
      store(da / (root + root_after), out + row * shape.lanes + lane);
    }
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(product_slopes);
void product_slopes(Perturbed a, Perturbed b, Operand step, Shape shape, double* out) {
  HWY_DYNAMIC_DISPATCH(product_slopes)(a, b, step, shape, out);
}

HWY_EXPORT(quotient_slopes);
void quotient_slopes(Perturbed a, Perturbed b, Operand step, Shape shape, double* out) {
  HWY_DYNAMIC_DISPATCH(quotient_slopes)(a, b, step, shape, out);
}

HWY_EXPORT(root_slopes);
void root_slopes(Perturbed a, Operand step, Shape shape, double* out) {
  HWY_DYNAMIC_DISPATCH(root_slopes)(a, step, shape, out);
}

}  // namespace jackpot::kernels
#endif
