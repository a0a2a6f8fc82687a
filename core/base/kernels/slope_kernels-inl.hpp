#include <cassert>
#include <limits>

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();

/// The size below which a value after a step is in doubt. If its rounding error is not known, that
/// is 1e-12 of the value before the step.
HWY_INLINE Reals in_doubt_below(Perturbed a, std::size_t lane) {
  return a.error != nullptr ? real(kErrorsInDoubt) * load(a.error + lane)
                            : real(1e-12) * hn::Abs(load(a.value + lane));
}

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

bool quotient_slopes(Perturbed a, Perturbed b, Operand step, Shape shape, double* out) {
  auto any = hn::FirstN(kReal, 0);
  for (std::size_t lane = 0; lane < shape.lanes; lane += kWidth) {
    const Reals divisor = load(b.value + lane);
    const Reals quotient = load(a.value + lane) / divisor;
    // A step that does not touch the divisor raises no doubt.
    const Reals least = hn::Min(in_doubt_below(b, lane), hn::Abs(divisor));
    for (std::size_t row = 0; row < shape.rows; ++row) {
      const Reals db = load(b.slope, row, lane);
      const Reals divisor_after = divisor - load(step, row, lane) * db;
      const Reals slope = (load(a.slope, row, lane) - quotient * db) / divisor_after;
      const auto doubtful = hn::Abs(divisor_after) < least;
      any = hn::Or(any, doubtful);
      store(hn::IfThenElse(doubtful, real(kUndefined), slope), out + row * shape.lanes + lane);
    }
  }
  return !hn::AllFalse(kReal, any);
}

bool root_slopes(Perturbed a, Operand step, Shape shape, double* out) {
  auto any = hn::FirstN(kReal, 0);
  const Reals if_doubtful = real(a.error != nullptr ? kUndefined : 0);
  for (std::size_t lane = 0; lane < shape.lanes; lane += kWidth) {
    const Reals value = load(a.value + lane);
    const Reals root = hn::Sqrt(value);
    const Reals least = hn::Min(in_doubt_below(a, lane), value);
    for (std::size_t row = 0; row < shape.rows; ++row) {
      const Reals da = load(a.slope, row, lane);
      const Reals after = value - load(step, row, lane) * da;
      const auto doubtful = hn::Abs(after) < least;
      any = hn::Or(any, doubtful);
      const Reals slope = da / (root + hn::Sqrt(hn::IfThenElse(doubtful, if_doubtful, after)));
      store(hn::IfThenZeroElse(da == real(0), slope), out + row * shape.lanes + lane);
    }
  }
  return !hn::AllFalse(kReal, any);
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(product_slopes);
void product_slopes(Perturbed a, Perturbed b, Operand step, Shape shape, double* out) {
  assert(shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(product_slopes)(a, b, step, shape, out);
}

HWY_EXPORT(quotient_slopes);
void quotient_slopes(Perturbed a, Perturbed b, Operand step, Shape shape, double* out,
                     bool* doubted) {
  assert(shape.lanes % kLaneGroup == 0);
  if (HWY_DYNAMIC_DISPATCH(quotient_slopes)(a, b, step, shape, out) && doubted != nullptr)
    *doubted = true;
}

HWY_EXPORT(root_slopes);
void root_slopes(Perturbed a, Operand step, Shape shape, double* out, bool* doubted) {
  assert(shape.lanes % kLaneGroup == 0);
  if (HWY_DYNAMIC_DISPATCH(root_slopes)(a, step, shape, out) && doubted != nullptr) *doubted = true;
}

}  // namespace jackpot::kernels
#endif
