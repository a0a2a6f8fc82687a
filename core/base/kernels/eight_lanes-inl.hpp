// An EightLanes in registers, whatever the vector width. Included once for each instruction set,
// after vectors-inl.hpp, so it has no guard.

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

inline constexpr std::size_t kParts = EightLanes::kLanes / kWidth;

struct Wide {
  /// Written out, since GCC would compile an implicit one for another instruction set than NEON.
  HWY_INLINE Wide() {}

  Reals parts[kParts];
};

HWY_INLINE Wide wide(double value) {
  Wide out;
  for (Reals& part : out.parts) part = real(value);
  return out;
}

HWY_INLINE Wide wide(const double* from) {
  Wide out;
  for (std::size_t i = 0; i < kParts; ++i) out.parts[i] = load(from + i * kWidth);
  return out;
}

HWY_INLINE Wide wide(const EightLanes& from) { return wide(from.lanes); }

HWY_INLINE void put(const Wide& values, double* to) {
  for (std::size_t i = 0; i < kParts; ++i) store(values.parts[i], to + i * kWidth);
}

HWY_INLINE void put(const Wide& values, EightLanes& to) { put(values, to.lanes); }

#define JACKPOT_WIDE(name, formula)                    \
  HWY_INLINE Wide name(const Wide& x, const Wide& y) { \
    Wide out;                                          \
    for (std::size_t i = 0; i < kParts; ++i) {         \
      const Reals a = x.parts[i];                      \
      const Reals b = y.parts[i];                      \
      out.parts[i] = formula;                          \
    }                                                  \
    return out;                                        \
  }
JACKPOT_WIDE(operator+, (a + b))
JACKPOT_WIDE(operator-, (a - b))
JACKPOT_WIDE(operator*, (a * b))
JACKPOT_WIDE(operator/, (a / b))
// Not Min and Max, whose answer to a NaN depends on the instruction set.
JACKPOT_WIDE(lesser, hn::IfThenElse(b < a, b, a))
JACKPOT_WIDE(greater, hn::IfThenElse(b > a, b, a))
/// 1 where x > y, else 0.
JACKPOT_WIDE(exceeds, hn::IfThenElseZero(a > b, real(1)))
/// 1 where x >= y, else 0.
JACKPOT_WIDE(reaches, hn::IfThenElseZero(a >= b, real(1)))
/// x where y is not 0, else 0.
JACKPOT_WIDE(where, hn::IfThenZeroElse(b == real(0), a))
#undef JACKPOT_WIDE

HWY_INLINE Wide magnitude(Wide values) {
  for (Reals& part : values.parts) part = hn::Abs(part);
  return values;
}

HWY_INLINE void add_to(EightLanes& sum, const Wide& term) { put(wide(sum) + term, sum); }

/// The sum of term(0) to term(count - 1), in two chains that do not wait for each other.
template <class Term>
HWY_INLINE Wide sum_in_pairs(std::size_t count, Term term) {
  Wide even = wide(0.0);
  Wide odd = even;
  std::size_t i = 0;
  for (; i + 2 <= count; i += 2) {
    even = even + term(i);
    odd = odd + term(i + 1);
  }
  return i < count ? even + odd + term(i) : even + odd;
}

/// exp(x) for |x| <= 700, to 2 units in the last place. Highway's own fuses multiplications with
/// additions where it can, so its bits depend on the processor.
HWY_INLINE Wide exponential(const Wide& x) {
  const Wide rounder = wide(0x1.8p52);
  Wide twos = x * wide(1.4426950408889634) + rounder;
  const Wide k = twos - rounder;
  const Wide r = (x - k * wide(0x1.62e42feep-1)) - k * wide(0x1.a39ef35793c76p-33);
  const Wide r2 = r * r;
  const Wide r4 = r2 * r2;
  // Taylor's series to r^13, grouped so that few operations wait for one another.
  const Wide low =
      (wide(1 / 2.0) + r * wide(1 / 6.0)) + r2 * (wide(1 / 24.0) + r * wide(1 / 120.0));
  const Wide middle =
      (wide(1 / 720.0) + r * wide(1 / 5040.0)) + r2 * (wide(1 / 40320.0) + r * wide(1 / 362880.0));
  const Wide high = (wide(1 / 3628800.0) + r * wide(1 / 39916800.0)) +
                    r2 * (wide(1 / 479001600.0) + r * wide(1 / 6227020800.0));
  for (Reals& part : twos.parts)
    part = hn::BitCast(kReal, hn::ShiftLeft<52>(hn::BitCast(kWord, part) + word(1023)));
  return (wide(1.0) + (r + r2 * (low + r4 * (middle + r4 * high)))) * twos;
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
