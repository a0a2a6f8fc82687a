#include <cassert>

#include "core/base/brewer_draw.hpp"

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

  /// Takes the other's state in the active lanes.
  HWY_INLINE void follow(const VectorStream& other, WordMask active) {
    for (std::size_t i = 0; i < 4; ++i) {
      state_[i] = hn::IfThenElse(active, other.state_[i], state_[i]);
    }
  }

  /// Steps only the active lanes.
  HWY_INLINE Words next(WordMask active) {
    VectorStream ahead = *this;
    const Words result = ahead.next();
    follow(ahead, active);
    return result;
  }

  struct Split {
    Words index;
    Reals fraction;
  };

  HWY_INLINE Split split(Words bound) {
    const Words random = next();
    const Words low = multiply_halves(random, bound);
    const Words high = multiply_halves(high_half(random), bound) + high_half(low);
    const Words mantissa = hn::ShiftRight<12>(hn::Or(hn::ShiftLeft<32>(high), low_half(low)));
    return {high_half(high), hn::Or(hn::BitCast(kReal, mantissa), real(1)) - real(1)};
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

void next_words(LaneStreams streams, std::size_t rows, std::uint64_t* out) {
  for (std::size_t lane = 0; lane < streams.lanes; lane += kWidth) {
    VectorStream stream(streams, lane);
    for (std::size_t i = 0; i < rows; ++i)
      hn::StoreU(stream.next(), kWord, out + i * streams.lanes + lane);
    stream.save();
  }
}

void floyd_samples(LaneStreams streams, const Index* groups, std::size_t parents,
                   const Index* first, Index n, Index* out) {
  const std::size_t lanes = streams.lanes;
  for (std::size_t lane = 0; lane < lanes; lane += kWidth) {
    VectorStream stream(streams, lane);
    for (std::size_t parent = 0; parent < parents; ++parent) {
      const Index* group = groups + parent * lanes + lane;
      const Words begin = hn::PromoteTo(kWord, look_up(first, group));
      Words last = hn::PromoteTo(kWord, look_up(first + 1, group)) - word(n);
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

HWY_INLINE Reals largest(const double* column, Shape shape) {
  const auto row = [&](std::size_t k) { return load(column + k * shape.lanes); };
  Reals top = real(0);
  std::size_t k = 0;
  for (; k + 4 <= shape.rows; k += 4) {
    top = hn::Max(top, hn::Max(hn::Max(row(k), row(k + 1)), hn::Max(row(k + 2), row(k + 3))));
  }
  for (; k < shape.rows; ++k) top = hn::Max(top, row(k));
  return top;
}

/// A round's proposals are all read before any is decided and written back, so that the loads do
/// not wait for the stores. A unit proposed twice in a round is followed in registers.
void brewer_samples(LaneStreams streams, const double* n, std::size_t rows, double* pi) {
  constexpr std::size_t kRound = kBrewerRound;
  const std::size_t lanes = streams.lanes;
  const Reals one = real(1);
  for (std::size_t lane = 0; lane < lanes; lane += kWidth) {
    // `proposals` runs on in finished lanes, and `stream` follows it as far as each lane has gone.
    VectorStream stream(streams, lane);
    VectorStream proposals = stream;
    Reals left = load(n + lane);
    Reals slack = real(0);
    Reals top = real(0);
    for (std::size_t until_refresh = 0; !hn::AllFalse(kReal, left > real(0)); --until_refresh) {
      if (until_refresh == 0) {
        until_refresh = brewer_rounds_per_bound(rows);
        top = largest(pi + lane, {rows, lanes});
      }
      const Reals bound = top * ((slack + left - top) / (slack + left * (one - top)));

      Words unit[kRound];
      Reals height[kRound];
      Reals p[kRound];
      std::uint64_t at[kRound][kWidth];
      HWY_UNROLL(8)
      for (std::size_t i = 0; i < kRound; ++i) {
        const auto [k, u] = proposals.split(word(rows));
        unit[i] = k;
        height[i] = u * bound;
        hn::StoreU(multiply_halves(k, word(lanes)) + hn::Iota(kWord, lane), kWord, at[i]);
      }
      stream.follow(proposals, hn::RebindMask(kWord, left > real(0)));
      keep_in_memory(at);
      HWY_UNROLL(8)
      for (std::size_t i = 0; i < kRound; ++i) p[i] = look_up(pi, at[i]);

      double remaining[kRound][kWidth];
      HWY_UNROLL(8)
      for (std::size_t i = 0; i < kRound; ++i) {
        const Reals q = one - p[i];
        const auto accepted =
            hn::And(left > real(0), height[i] * (slack + left * q) < p[i] * (slack + left - p[i]));
        slack = hn::IfThenElse(accepted, slack + q, slack);
        left = hn::IfThenElse(accepted, left - one, left);
        const Reals after = hn::IfThenZeroElse(accepted, p[i]);
        store(after, remaining[i]);
        HWY_UNROLL(8)
        for (std::size_t j = i + 1; j < kRound; ++j) {
          p[j] = hn::IfThenElse(hn::RebindMask(kReal, unit[j] == unit[i]), after, p[j]);
        }
      }
      keep_in_memory(remaining);
      keep_in_memory(at);
      HWY_UNROLL(8)
      for (std::size_t i = 0; i < kRound; ++i) {
        HWY_UNROLL(8)
        for (std::size_t l = 0; l < kWidth; ++l) pi[at[i][l]] = remaining[i][l];
      }
    }
    stream.save();
  }
}

void list_zeros(const double* values, Shape shape, std::uint64_t* bits, Index* out) {
  const std::size_t words = (shape.rows + 63) / 64;
  for (std::size_t lane = 0; lane < shape.lanes; lane += kWidth) {
    for (std::size_t w = 0; w < words; ++w) {
      Words zeros = word(0);
      for (std::size_t k = HWY_MIN(64 * w + 64, shape.rows); k-- > 64 * w;) {
        const auto zero = load(values + k * shape.lanes + lane) == real(0);
        zeros = zeros + zeros - hn::VecFromMask(kWord, hn::RebindMask(kWord, zero));
      }
      hn::StoreU(zeros, kWord, bits + w * kWidth);
    }
    for (std::size_t i = 0; i < kWidth; ++i) {
      Index* next = out + lane + i;
      for (std::size_t w = 0; w < words; ++w) {
        for (std::uint64_t rest = bits[w * kWidth + i]; rest != 0; rest &= rest - 1) {
          *next = 64 * w + hwy::Num0BitsBelowLS1Bit_Nonzero64(rest);
          next += shape.lanes;
        }
      }
    }
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(start_streams);
void start_streams(std::uint64_t seed, std::uint64_t purpose, std::uint64_t first_replicate,
                   LaneStreams streams) {
  assert(streams.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(start_streams)(seed, purpose, first_replicate, streams);
}

HWY_EXPORT(next_words);
void next_words(LaneStreams streams, std::size_t rows, std::uint64_t* out) {
  assert(streams.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(next_words)(streams, rows, out);
}

HWY_EXPORT(floyd_samples);
void floyd_samples(LaneStreams streams, const Index* groups, std::size_t parents,
                   const Index* first, Index n, Index* out) {
  assert(streams.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(floyd_samples)(streams, groups, parents, first, n, out);
}

HWY_EXPORT(rising_integers);
void rising_integers(LaneStreams streams, Index first_bound, Index n, Index* out) {
  assert(streams.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(rising_integers)(streams, first_bound, n, out);
}

HWY_EXPORT(brewer_samples);
void brewer_samples(LaneStreams streams, const double* n, std::size_t rows, double* pi) {
  assert(streams.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(brewer_samples)(streams, n, rows, pi);
}

HWY_EXPORT(list_zeros);
void list_zeros(const double* values, Shape shape, std::uint64_t* bits, Index* out) {
  HWY_DYNAMIC_DISPATCH(list_zeros)(values, shape, bits, out);
}

}  // namespace jackpot::kernels
#endif
