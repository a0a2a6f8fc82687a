#include "core/base/sha256_blocks.hpp"

#ifdef __x86_64__
#include <cpuid.h>
#include <immintrin.h>
#endif

#include <bit>

namespace jackpot {
namespace {

/// The first 32 bits after the point of the square or cube roots of the first primes.
template <std::size_t Count>
constexpr std::array<std::uint32_t, Count> root_fractions(int degree) {
  std::array<std::uint32_t, Count> fractions = {};
  std::uint64_t prime = 1;
  for (std::uint32_t& fraction : fractions) {
    for (std::uint64_t divisor = prime++; divisor > 1;)
      divisor = prime % divisor == 0 ? prime++ : divisor - 1;
    std::uint64_t root = 0;
    for (std::uint64_t bit = std::uint64_t{1} << 36; bit > 0; bit >>= 1) {
      __uint128_t power = 1;
      for (int i = 0; i < degree; ++i) power *= root | bit;
      if (power <= static_cast<__uint128_t>(prime) << (32 * degree)) root |= bit;
    }
    fraction = static_cast<std::uint32_t>(root);
  }
  return fractions;
}

constexpr std::array<std::uint32_t, 64> kRoundConstants = root_fractions<64>(3);

#ifdef __x86_64__
bool has_sha_instructions() {
  std::array<unsigned, 4> registers = {};
  auto& [a, b, c, d] = registers;
  return __get_cpuid_count(7, 0, &a, &b, &c, &d) != 0 && (b & bit_SHA) != 0;
}

// NOLINTBEGIN(portability-simd-intrinsics): no portable form has these instructions.
/// The instructions want the working variables a to h in two registers, and do two rounds each.
[[gnu::target("sha,sse4.1")]] void add_by_instructions(Sha256State& state,
                                                       std::string_view blocks) {
  const auto word = [&](int i) { return static_cast<int>(state[i]); };
  __m128i abef = _mm_set_epi32(word(0), word(1), word(4), word(5));
  __m128i cdgh = _mm_set_epi32(word(2), word(3), word(6), word(7));
  const __m128i big_endian = _mm_set_epi8(12, 13, 14, 15, 8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3);
  const auto* const constants = reinterpret_cast<const __m128i*>(kRoundConstants.data());
  for (; !blocks.empty(); blocks.remove_prefix(64)) {
    const __m128i abef_before = abef;
    const __m128i cdgh_before = cdgh;
    __m128i schedule[4];
#pragma GCC unroll 16
    for (int i = 0; i < 16; ++i) {
      __m128i& own = schedule[i % 4];
      if (i < 4) {
        own = _mm_loadu_si128(reinterpret_cast<const __m128i*>(blocks.data()) + i);
        own = _mm_shuffle_epi8(own, big_endian);
      } else {
        const __m128i last = schedule[(i + 3) % 4];
        own = _mm_add_epi32(_mm_sha256msg1_epu32(own, schedule[(i + 1) % 4]),
                            _mm_alignr_epi8(last, schedule[(i + 2) % 4], 4));
        own = _mm_sha256msg2_epu32(own, last);
      }
      const __m128i input = _mm_add_epi32(own, _mm_loadu_si128(constants + i));
      cdgh = _mm_sha256rnds2_epu32(cdgh, abef, input);
      abef = _mm_sha256rnds2_epu32(abef, cdgh, _mm_unpackhi_epi64(input, input));
    }
    abef = _mm_add_epi32(abef, abef_before);
    cdgh = _mm_add_epi32(cdgh, cdgh_before);
  }
  const auto [f, e, b, a] = std::bit_cast<std::array<std::uint32_t, 4>>(abef);
  const auto [h, g, d, c] = std::bit_cast<std::array<std::uint32_t, 4>>(cdgh);
  state = {a, b, c, d, e, f, g, h};
}
// NOLINTEND(portability-simd-intrinsics)
#endif

}  // namespace

Sha256State sha256_start() {
  constexpr Sha256State kStart = root_fractions<8>(2);
  return kStart;
}

void add_sha256_blocks_plainly(Sha256State& state, std::string_view blocks) {
  using std::rotr;
  for (; !blocks.empty(); blocks.remove_prefix(64)) {
    std::array<std::uint32_t, 64> w = {};
    for (std::size_t i = 0; i < 64; ++i)
      w[i / 4] = w[i / 4] << 8 | static_cast<unsigned char>(blocks[i]);
    for (std::size_t t = 16; t < 64; ++t) {
      w[t] = w[t - 16] + (rotr(w[t - 15], 7) ^ rotr(w[t - 15], 18) ^ w[t - 15] >> 3) + w[t - 7] +
             (rotr(w[t - 2], 17) ^ rotr(w[t - 2], 19) ^ w[t - 2] >> 10);
    }
    Sha256State working = state;
#pragma GCC unroll 8
    for (std::size_t t = 0; t < 64; ++t) {
      const auto [a, b, c, d, e, f, g, h] = working;
      const std::uint32_t first = h + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) +
                                  ((e & f) ^ (~e & g)) + kRoundConstants[t] + w[t];
      const std::uint32_t second =
          (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      working = {first + second, a, b, c, d + first, e, f, g};
    }
    for (std::size_t i = 0; i < state.size(); ++i) state[i] += working[i];
  }
}

void add_sha256_blocks(Sha256State& state, std::string_view blocks) {
#ifdef __x86_64__
  static const bool kHasInstructions = has_sha_instructions();
  if (kHasInstructions) return add_by_instructions(state, blocks);
#endif
  add_sha256_blocks_plainly(state, blocks);
}

}  // namespace jackpot
