#include <algorithm>
#include <cassert>

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

/// Adds rows i to i + kRows. They share each load of b and keep independent accumulators.
template <std::size_t kRows>
HWY_INLINE Wide add_rows(Wide total, const double* const* rows, const Index* columns, std::size_t i,
                         const double* a, const double* b) {
  Wide sums[kRows];
  const double* row[kRows];
  for (std::size_t r = 0; r < kRows; ++r) {
    sums[r] = wide(0.0);
    row[r] = rows[i + r];
  }
  for (std::size_t j = 0; j < i; ++j) {
    const Wide right = wide(b + kLaneGroup * j);
    const std::size_t column = columns[j];
    HWY_UNROLL(8)
    for (std::size_t r = 0; r < kRows; ++r) sums[r] = sums[r] + wide(row[r][column]) * right;
  }
  HWY_UNROLL(8)
  for (std::size_t r = 0; r < kRows; ++r) {
    HWY_UNROLL(8)
    for (std::size_t j = 0; j < r; ++j) {
      sums[r] = sums[r] + wide(row[r][columns[i + j]]) * wide(b + kLaneGroup * (i + j));
    }
    total = total + sums[r] * wide(a + kLaneGroup * (i + r));
  }
  return total;
}

void triangle_sums(const double* const* rows, const Index* columns, std::size_t n, const double* a,
                   const double* b, double* out) {
  // Eight registers of sums. How the rows are grouped changes no bit.
  constexpr std::size_t kRows = kWidth;
  Wide total = wide(0.0);
  std::size_t i = 0;
  for (; i < n % kRows; ++i) total = add_rows<1>(total, rows, columns, i, a, b);
  for (; i < n; i += kRows) total = add_rows<kRows>(total, rows, columns, i, a, b);
  put(total, out);
}

void rank_units(const Index* units, Shape shape, Index first, std::size_t words,
                std::uint64_t* bits, Index* ranks, Index* sorted) {
  std::uint64_t* before = bits + kLaneGroup * words;
  std::fill_n(bits, kLaneGroup * words, 0);
  for (std::size_t i = 0; i < shape.rows; ++i) {
    for (std::size_t lane = 0; lane < kLaneGroup; ++lane) {
      const std::size_t k = units[i * shape.lanes + lane] - first;
      bits[k / 64 * kLaneGroup + lane] |= std::uint64_t{1} << k % 64;
    }
  }
  std::fill_n(before, kLaneGroup, 0);
  for (std::size_t w = 0; w < kLaneGroup * (words - 1); ++w) {
    before[w + kLaneGroup] = before[w] + hwy::PopCount(bits[w]);
  }
  for (std::size_t i = 0; i < shape.rows; ++i) {
    for (std::size_t lane = 0; lane < kLaneGroup; ++lane) {
      const std::size_t k = units[i * shape.lanes + lane] - first;
      const std::size_t w = k / 64 * kLaneGroup + lane;
      const std::size_t rank =
          lane * shape.rows + before[w] + hwy::PopCount(bits[w] & ~(UINT64_MAX << k % 64));
      ranks[i * kLaneGroup + lane] = rank;
      sorted[rank] = k;
    }
  }
}

template <std::size_t kDistance = 1, class Vector>
HWY_INLINE void transpose([[maybe_unused]] Vector (&v)[kWidth]) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (kDistance < kWidth) {
    HWY_UNROLL(8)
    for (std::size_t pair = 0; pair < kWidth / 2; ++pair) {
      const std::size_t i = 2 * pair - pair % kDistance;
      const Vector a = v[i];
      const Vector b = v[i + kDistance];
      if constexpr (kDistance == 1) {
        v[i] = hn::InterleaveLower(kReal, a, b);
        v[i + kDistance] = hn::InterleaveUpper(kReal, a, b);
      } else if constexpr (2 * kDistance == kWidth) {
        v[i] = hn::ConcatLowerLower(kReal, b, a);
        v[i + kDistance] = hn::ConcatUpperUpper(kReal, b, a);
      } else {
        v[i] = hn::OddEvenBlocks(hn::SwapAdjacentBlocks(b), a);
        v[i + kDistance] = hn::OddEvenBlocks(b, hn::SwapAdjacentBlocks(a));
      }
    }
    transpose<2 * kDistance>(v);
  }
#endif
}

void interleave_by_rank(const double* const* arrays, Shape shape, const Index* ranks, double* out) {
  for (std::size_t f = 0; f < kLaneGroup; f += kWidth) {
    const double* sources[kWidth];
    std::copy_n(arrays + f, kWidth, sources);
    for (std::size_t i = 0; i < shape.rows; ++i) {
      for (std::size_t lane = 0; lane < kLaneGroup; lane += kWidth) {
        Reals block[kWidth];
        HWY_UNROLL(8)
        for (std::size_t j = 0; j < kWidth; ++j)
          block[j] = load(sources[j] + i * shape.lanes + lane);
        transpose(block);
        HWY_UNROLL(8)
        for (std::size_t j = 0; j < kWidth; ++j) {
          store(block[j], out + kLaneGroup * ranks[i * kLaneGroup + lane + j] + f);
        }
      }
    }
  }
}

void gather_pairs(const double* triangle, const Index* units, Index first, Shape shape,
                  double* out) {
  for (std::size_t i = 1; i < shape.rows; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      for (std::size_t lane = 0; lane < shape.lanes; lane += kWidth, out += kWidth) {
        const Words k = load(units + i * shape.lanes + lane) - word(first);
        const Words l = load(units + j * shape.lanes + lane) - word(first);
        const auto descending = hn::BitCast(kSigned, k) > hn::BitCast(kSigned, l);
        const Words high = hn::IfThenElse(hn::RebindMask(kWord, descending), k, l);
        const Words row = hn::ShiftRight<1>(multiply_halves(high, high - word(1)));
        store(look_up(triangle, Spilled(row + (k + l - high)).values), out);
      }
    }
  }
}

void pair_sums(const double* pairs, const double* a, const double* b, Shape shape, double* out) {
  for (std::size_t lane = 0; lane < shape.lanes; lane += kLaneGroup) {
    const double* pair = pairs + lane;
    Wide total = wide(0.0);
    for (std::size_t i = 1; i < shape.rows; ++i) {
      Wide sum = wide(0.0);
      for (std::size_t j = 0; j < i; ++j, pair += shape.lanes)
        sum = sum + wide(pair) * wide(b + j * shape.lanes + lane);
      total = total + sum * wide(a + i * shape.lanes + lane);
    }
    put(total, out + lane);
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(triangle_sums);
void triangle_sums(const double* const* rows, const Index* columns, std::size_t n, const double* a,
                   const double* b, double* out) {
  HWY_DYNAMIC_DISPATCH(triangle_sums)(rows, columns, n, a, b, out);
}

HWY_EXPORT(rank_units);
void rank_units(const Index* units, Shape shape, Index first, std::size_t words,
                std::uint64_t* bits, Index* ranks, Index* sorted) {
  assert(shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(rank_units)(units, shape, first, words, bits, ranks, sorted);
}

HWY_EXPORT(interleave_by_rank);
void interleave_by_rank(const double* const* arrays, Shape shape, const Index* ranks, double* out) {
  assert(shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(interleave_by_rank)(arrays, shape, ranks, out);
}

HWY_EXPORT(gather_pairs);
void gather_pairs(const double* triangle, const Index* units, Index first, Shape shape,
                  double* out) {
  assert(shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(gather_pairs)(triangle, units, first, shape, out);
}

HWY_EXPORT(pair_sums);
void pair_sums(const double* pairs, const double* a, const double* b, Shape shape, double* out) {
  assert(shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(pair_sums)(pairs, a, b, shape, out);
}

}  // namespace jackpot::kernels
#endif
