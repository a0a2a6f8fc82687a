// Vector types for the kernels. Included once for each instruction set, so it has no guard.

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using RealTag = hn::CappedTag<double, kLaneGroup>;
using Reals = hn::Vec<RealTag>;
using WordTag = hn::RebindToUnsigned<RealTag>;
using Words = hn::Vec<WordTag>;
using SignedTag = hn::RebindToSigned<RealTag>;
using IndexTag = hn::Rebind<Index, RealTag>;

inline constexpr RealTag kReal;
inline constexpr WordTag kWord;
inline constexpr SignedTag kSigned;
inline constexpr IndexTag kIndex;
inline constexpr std::size_t kWidth = hn::MaxLanes(RealTag());

HWY_INLINE Reals load(const double* from) { return hn::LoadU(kReal, from); }
HWY_INLINE Words load(const Index* from) { return hn::PromoteTo(kWord, hn::LoadU(kIndex, from)); }
HWY_INLINE Reals load(Operand from, std::size_t row, std::size_t lane) {
  return load(from.data + row * from.stride + lane);
}
HWY_INLINE void store(Reals values, double* to) { hn::StoreU(values, kReal, to); }
HWY_INLINE void store(Words values, Index* to) {
  hn::StoreU(hn::TruncateTo(kIndex, values), kIndex, to);
}
HWY_INLINE Reals real(double value) { return hn::Set(kReal, value); }
HWY_INLINE Words word(std::uint64_t value) { return hn::Set(kWord, value); }

/// Plain loads: the gather instructions are several times slower on AMD, and on Intel with current
/// microcode.
template <class T, class Position>
HWY_INLINE auto look_up(const T* table, const Position* at) {
  const hn::Rebind<T, RealTag> tag;
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  using Lanes [[gnu::vector_size(kWidth * sizeof(T))]] = T;
  using Vector = hn::Vec<decltype(tag)>;
#if HWY_TARGET == HWY_AVX3
  const Lanes values = {table[at[0]], table[at[1]], table[at[2]], table[at[3]],
                        table[at[4]], table[at[5]], table[at[6]], table[at[7]]};
#else
  const Lanes values = {table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
#endif
  return Vector{reinterpret_cast<decltype(Vector::raw)>(values)};
#else
  T values[kWidth];
  for (std::size_t i = 0; i < kWidth; ++i) values[i] = table[at[i]];
  return hn::LoadU(tag, values);
#endif
}

/// Makes the compiler read an array back with plain loads, where it would pick the values out of a
/// vector register one slow shuffle at a time.
template <class Array>
HWY_INLINE void keep_in_memory(Array& array) {
  asm("" : "+m"(array));
}

/// A vector's lanes, for use as addresses.
struct Spilled {
  std::uint64_t values[kWidth];

  HWY_INLINE explicit Spilled(Words words) {
    hn::StoreU(words, kWord, values);
    keep_in_memory(values);
  }
};

/// The full products of the low halves.
HWY_INLINE Words multiply_halves(Words a, Words b) {
#if HWY_TARGET == HWY_SCALAR
  return word((hn::GetLane(a) & UINT32_MAX) * (hn::GetLane(b) & UINT32_MAX));
#else
  const hn::Repartition<std::uint32_t, WordTag> halves;
  return hn::MulEven(hn::BitCast(halves, a), hn::BitCast(halves, b));
#endif
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
