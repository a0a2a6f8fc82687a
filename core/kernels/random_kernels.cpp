#include "core/kernels/kernels.hpp"
#include "core/kernels/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/random_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

using WordMask = hn::Mask<WordTag>;

HWY_INLINE Words low_half(Words words) { return hn::And(words, word(UINT32_MAX)); }
HWY_INLINE Words high_half(Words words) { return hn::ShiftRight<32>(words); }

/// For values below 2^63.
HWY_INLINE WordMask less(Words a, Words b) {
  return hn::RebindMask(kWord, hn::BitCast(kSigned, a) < hn::BitCast(kSigned, b));
}

/// One vector's worth of Streams, held in registers. Each lane gives what its Stream would.
class VectorStream {
 public:
  VectorStream(LaneStreams streams, std::size_t lane)
      : home_(streams.words + lane), lanes_(streams.lanes) {
    for (std::size_t i = 0; i < 4; ++i) state_[i] = hn::LoadU(kWord, home_ + i * lanes_);
  }

  HWY_INLINE void save() const {
    for (std::size_t i = 0; i < 4; ++i) hn::StoreU(state_[i], kWord, home_ + i * lanes_);
  }

  HWY_INLINE Words next() {
    auto& [a, b, c, d] = state_;
    const Words result = hn::RotateRight<64 - 23>(a + d) + a;
    const Words shifted = hn::ShiftLeft<17>(b);
    c = hn::Xor(c, a);
    d = hn::Xor(d, b);
    b = hn::Xor(b, c);
    a = hn::Xor(a, d);
    c = hn::Xor(c, shifted);
    d = hn::RotateRight<64 - 45>(d);
    return result;
  }

  /// Steps only the active lanes.
  HWY_INLINE Words next(WordMask active) {
    const VectorStream before = *this;
    const Words result = next();
    for (std::size_t i = 0; i < 4; ++i) {
      state_[i] = hn::IfThenElse(active, state_[i], before.state_[i]);
    }
    return result;
  }

  HWY_INLINE Words below(Words bound) {
    Words product = multiply_halves(high_half(next()), bound);
    if (HWY_UNLIKELY(!hn::AllFalse(kWord, less(low_half(product), bound)))) {
      std::uint64_t thresholds[kWidth];
      hn::StoreU(bound, kWord, thresholds);
      for (std::uint64_t& threshold : thresholds) threshold = (std::uint64_t{1} << 32) % threshold;
      for (;;) {
        const WordMask rejected = less(low_half(product), hn::LoadU(kWord, thresholds));
        if (hn::AllFalse(kWord, rejected)) break;
        const Words again = multiply_halves(high_half(next(rejected)), bound);
        product = hn::IfThenElse(rejected, again, product);
      }
    }
    return high_half(product);
  }

 private:
  Words state_[4];
  std::uint64_t* home_;
  std::size_t lanes_;
};

/// Philox4x32-10 (Salmon et al. 2011), each 32-bit word in the low half of a lane.
void start_streams(std::uint64_t seed, std::uint64_t purpose, std::uint64_t first_replicate,
                   LaneStreams streams) {
  for (std::size_t lane = 0; lane < streams.lanes; lane += kWidth) {
    const Words replicate = hn::Iota(kWord, first_replicate + lane);
    for (std::size_t half = 0; half < 2; ++half) {
      const Words count = replicate + replicate + word(half);
      Words x[4] = {count, high_half(count), word(purpose), word(purpose >> 32)};
      for (std::uint64_t round = 0; round < 10; ++round) {
        const Words first = multiply_halves(x[0], word(0xD2511F53));
        const Words second = multiply_halves(x[2], word(0xCD9E8D57));
        x[0] = hn::Xor3(high_half(second), x[1], word(seed + round * 0x9E3779B9));
        x[2] = hn::Xor3(high_half(first), x[3], word((seed >> 32) + round * 0xBB67AE85));
        x[1] = second;
        x[3] = first;
      }
      for (std::size_t i = 0; i < 2; ++i) {
        hn::StoreU(hn::Or(hn::ShiftLeft<32>(x[2 * i + 1]), low_half(x[2 * i])), kWord,
                   streams.words + (2 * half + i) * streams.lanes + lane);
      }
    }
  }
}

void floyd_samples(LaneStreams streams, const Index* groups, std::size_t parents,
                   const Index* first, Index n, Index* out) {
  const std::size_t lanes = streams.lanes;
  for (std::size_t lane = 0; lane < lanes; lane += kWidth) {
    VectorStream stream(streams, lane);
    for (std::size_t parent = 0; parent < parents; ++parent) {
      // One 64-bit load fetches first[g] and first[g + 1].
      const auto offsets =
          hn::BitCast(kSigned, hn::ShiftLeft<2>(load(groups + parent * lanes + lane)));
      const Words range =
          hn::GatherOffset(kWord, reinterpret_cast<const std::uint64_t*>(first), offsets);
      const Words begin = low_half(range);
      Words last = high_half(range) - word(n);
      Index* sample = out + parent * n * lanes + lane;
      for (Index i = 0; i < n; ++i, last += word(1)) {
        const auto drawn = hn::TruncateTo(kIndex, begin + stream.below(last - begin + word(1)));
        auto repeated = hn::FirstN(kIndex, 0);
        for (Index j = 0; j < i; ++j) {
          repeated = hn::Or(repeated, drawn == hn::LoadU(kIndex, sample + j * lanes));
        }
        hn::StoreU(hn::IfThenElse(repeated, hn::TruncateTo(kIndex, last), drawn), kIndex,
                   sample + i * lanes);
      }
    }
    stream.save();
  }
}

void rising_integers(LaneStreams streams, Index first_bound, Index n, Index* out) {
  for (std::size_t lane = 0; lane < streams.lanes; lane += kWidth) {
    VectorStream stream(streams, lane);
    for (Index i = 0; i < n; ++i) {
      store(stream.below(word(first_bound + i)), out + i * streams.lanes + lane);
    }
    stream.save();
  }
}

void brewer_samples(LaneStreams streams, const double* n, std::size_t rows, double* pi) {
  const std::size_t lanes = streams.lanes;
  const Reals one = real(1);
  for (std::size_t lane = 0; lane < lanes; lane += kWidth) {
    VectorStream stream(streams, lane);
    Reals left = load(n + lane);
    Reals slack = real(0);
    Reals top = real(0);
    for (std::size_t until_refresh = 0;; --until_refresh) {
      const auto active = left > real(0);
      if (hn::AllFalse(kReal, active)) break;
      if (until_refresh == 0) {
        until_refresh = 2 * rows;
        top = real(0);
        for (std::size_t k = 0; k < rows; ++k) top = hn::Max(top, load(pi + k * lanes + lane));
      }
      // Stream::split.
      const Words random = stream.next(hn::RebindMask(kWord, active));
      const Words low = multiply_halves(random, word(rows));
      const Words high = multiply_halves(high_half(random), word(rows)) + high_half(low);
      const Words mantissa = hn::ShiftRight<12>(hn::Or(hn::ShiftLeft<32>(high), low_half(low)));
      const Reals u = hn::Or(hn::BitCast(kReal, mantissa), one) - one;
      const Words at = multiply_halves(high_half(high), word(lanes)) + hn::Iota(kWord, lane);

      const Reals p = look_up(pi, at);
      const Reals mass = slack + left;
      const auto accepted = hn::And(active, u * top * (mass - top) * (slack + left * (one - p)) <
                                                p * (mass - p) * (slack + left * (one - top)));
      hn::ScatterIndex(hn::IfThenZeroElse(accepted, p), kReal, pi, hn::BitCast(kSigned, at));
      slack += hn::IfThenElseZero(accepted, one - p);
      left -= hn::IfThenElseZero(accepted, one);
    }
    stream.save();
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(start_streams);
void start_streams(std::uint64_t seed, std::uint64_t purpose, std::uint64_t first_replicate,
                   LaneStreams streams) {
  HWY_DYNAMIC_DISPATCH(start_streams)(seed, purpose, first_replicate, streams);
}

HWY_EXPORT(floyd_samples);
void floyd_samples(LaneStreams streams, const Index* groups, std::size_t parents,
                   const Index* first, Index n, Index* out) {
  HWY_DYNAMIC_DISPATCH(floyd_samples)(streams, groups, parents, first, n, out);
}

HWY_EXPORT(rising_integers);
void rising_integers(LaneStreams streams, Index first_bound, Index n, Index* out) {
  HWY_DYNAMIC_DISPATCH(rising_integers)(streams, first_bound, n, out);
}

HWY_EXPORT(brewer_samples);
void brewer_samples(LaneStreams streams, const double* n, std::size_t rows, double* pi) {
  HWY_DYNAMIC_DISPATCH(brewer_samples)(streams, n, rows, pi);
}

}  // namespace jackpot::kernels
#endif
