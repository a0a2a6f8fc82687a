#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "core/base/index.hpp"

namespace jackpot {

/// The random numbers of one replicate for one purpose: xoshiro256++ (Blackman and Vigna), started
/// from a state that the counter-based Philox4x32-10 derives from the seed, the purpose and the
/// replicate's number. Boost.Random's distributions accept it as a uniform random bit generator.
class Stream {
 public:
  using result_type = std::uint64_t;
  using State = std::array<std::uint64_t, 4>;

  /// A whole number below a bound, and an independent fraction in [0, 1).
  struct Split {
    Index index;
    double fraction;
  };

  /// Streams that differ in any argument are unrelated. `replicate` is below 2^63.
  explicit Stream(std::uint64_t seed, std::uint64_t purpose = 0, std::uint64_t replicate = 0);
  explicit Stream(const State& state) : state_(state) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  const State& state() const { return state_; }

  result_type operator()() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t word = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return word;
  }

  /// Uniform on [0, 1), in steps of 2^-52.
  double uniform() { return to_fraction((*this)()); }

  /// Exactly uniform on 0 ... bound - 1: Lemire's multiplication, with rejection.
  Index below(Index bound) {
    for (;;) {
      const std::uint64_t product = ((*this)() >> 32) * bound;
      const auto rest = static_cast<Index>(product);
      if (rest >= bound || rest >= (0U - bound) % bound) return static_cast<Index>(product >> 32);
    }
  }

  /// The whole and fractional parts of bound * U, from one word. Each event's probability is
  /// within 2^-52 of the ideal, as with uniform().
  Split split(Index bound) {
    const auto product = static_cast<__uint128_t>((*this)()) * bound;
    return {static_cast<Index>(product >> 64), to_fraction(static_cast<std::uint64_t>(product))};
  }

 private:
  static double to_fraction(std::uint64_t word) {
    return static_cast<double>(static_cast<std::int64_t>(word >> 12)) * 0x1p-52;
  }

  State state_;
};

/// The streams of consecutive replicates side by side, so that a kernel can step them together.
struct LaneStreams {
  /// Word i of the state of a lane is words[i * lanes + lane].
  std::uint64_t* words;
  std::size_t lanes;

  Stream get(std::size_t lane) const {
    return Stream(Stream::State{words[lane], words[lanes + lane], words[2 * lanes + lane],
                                words[3 * lanes + lane]});
  }
  void put(std::size_t lane, const Stream& stream) const {
    for (std::size_t i = 0; i < 4; ++i) words[i * lanes + lane] = stream.state()[i];
  }
};

}  // namespace jackpot
