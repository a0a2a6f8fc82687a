#include "core/base/kernels/weight_kernels.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

constexpr std::size_t kBlock = 64;

/// The sums of term(0) to term(count - 1), and of their sizes.
template <class Term>
HWY_INLINE void sum_in_blocks(std::size_t count, Term term, EightLanes& sum, EightLanes& size) {
  Wide total = wide(0.0);
  Wide sizes = total;
  for (std::size_t start = 0; start < count; start += kBlock) {
    Wide block = wide(0.0);
    for (std::size_t k = start; k < std::min(count, start + kBlock); ++k) {
      const Wide next = term(k);
      block = block + next;
      sizes = sizes + magnitude(next);
    }
    total = total + block;
  }
  put(total, sum);
  put(sizes, size);
}

void inner_product(std::span<const double> a, std::span<const double> b, double* sum,
                   double* size) {
  constexpr std::size_t kLanes = EightLanes::kLanes;
  EightLanes sums;
  EightLanes sizes;
  sum_in_blocks(
      a.size() / kLanes,
      [&](std::size_t i) HWY_ATTR { return wide(&a[i * kLanes]) * wide(&b[i * kLanes]); }, sums,
      sizes);
  for (std::size_t k = a.size() / kLanes * kLanes; k < a.size(); ++k) {
    sums[k % kLanes] += a[k] * b[k];
    sizes[k % kLanes] += std::abs(a[k] * b[k]);
  }
  *sum = *size = 0;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    *sum += sums[lane];
    *size += sizes[lane];
  }
}

void add_multiple(double factor, std::span<const double> a, std::span<double> out) {
  std::size_t k = 0;
  for (; k + kWidth <= a.size(); k += kWidth)
    store(load(&out[k]) + real(factor) * load(&a[k]), &out[k]);
  for (; k < a.size(); ++k) out[k] += factor * a[k];
}

void column_sums(const double* values, std::size_t rows, std::size_t lanes, double* sums,
                 double* sizes) {
  for (std::size_t lane = 0; lane < lanes; lane += EightLanes::kLanes) {
    EightLanes sum;
    EightLanes size;
    sum_in_blocks(
        rows, [&](std::size_t k) HWY_ATTR { return wide(values + k * lanes + lane); }, sum, size);
    std::ranges::copy(sum.lanes, sums + lane);
    std::ranges::copy(size.lanes, sizes + lane);
  }
}

HWY_INLINE Wide row(const Lookup& table, std::size_t k) {
  return wide(table.rows + table.row_of[k] * table.stride);
}

HWY_INLINE Wide weight(const Lookup& a, const Lookup& b, std::size_t k) {
  return b.rows == nullptr ? row(a, k) : row(a, k) * row(b, k);
}

void weighted_sum(Lookup a, Lookup b, std::span<const double> values, EightLanes* sum,
                  EightLanes* size) {
  sum_in_blocks(
      values.size(), [&](std::size_t k) HWY_ATTR { return weight(a, b, k) * wide(values[k]); },
      *sum, *size);
}

void add_weighted(Lookup a, Lookup b, std::span<const double> values, const Index* classes,
                  EightLanes* sums, EightLanes* sizes) {
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Wide term = weight(a, b, k) * wide(values[k]);
    add_to(sums[classes[k]], term);
    if (sizes != nullptr) add_to(sizes[classes[k]], magnitude(term));
  }
}

void multiply_out(Lookup a, Lookup b, std::span<EightLanes> out) {
  for (std::size_t k = 0; k < out.size(); ++k) put(weight(a, b, k), out[k]);
}

bool has_negative(Lookup table) {
  auto negative = hn::FirstN(kReal, 0);
  for (std::size_t r = 0; r < table.row_count; ++r) {
    for (const Reals part : wide(table.rows + r * table.stride).parts)
      negative = hn::Or(negative, part < real(0));
  }
  return !hn::AllFalse(kReal, negative);
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(inner_product);
void inner_product(std::span<const double> a, std::span<const double> b, double* sum,
                   double* size) {
  assert(b.size() >= a.size());
  HWY_DYNAMIC_DISPATCH(inner_product)(a, b, sum, size);
}

HWY_EXPORT(add_multiple);
void add_multiple(double factor, std::span<const double> a, std::span<double> out) {
  assert(out.size() >= a.size());
  HWY_DYNAMIC_DISPATCH(add_multiple)(factor, a, out);
}

HWY_EXPORT(column_sums);
void column_sums(const double* values, std::size_t rows, std::size_t lanes, double* sums,
                 double* sizes) {
  assert(lanes % EightLanes::kLanes == 0);
  HWY_DYNAMIC_DISPATCH(column_sums)(values, rows, lanes, sums, sizes);
}

HWY_EXPORT(weighted_sum);
void weighted_sum(const Lookup& a, const Lookup& b, std::span<const double> values, EightLanes* sum,
                  EightLanes* size) {
  assert(a.rows != nullptr && covers(a, values.size()) && covers(b, values.size()));
  HWY_DYNAMIC_DISPATCH(weighted_sum)(a, b, values, sum, size);
}

HWY_EXPORT(add_weighted);
void add_weighted(const Lookup& a, const Lookup& b, std::span<const double> values,
                  const Index* classes, EightLanes* sums, EightLanes* sizes) {
  assert(a.rows != nullptr && covers(a, values.size()) && covers(b, values.size()));
  HWY_DYNAMIC_DISPATCH(add_weighted)(a, b, values, classes, sums, sizes);
}

HWY_EXPORT(multiply_out);
void multiply_out(const Lookup& a, const Lookup& b, std::span<EightLanes> out) {
  assert(a.rows != nullptr && covers(a, out.size()) && covers(b, out.size()));
  HWY_DYNAMIC_DISPATCH(multiply_out)(a, b, out);
}

HWY_EXPORT(has_negative);
bool has_negative(const Lookup& table) { return HWY_DYNAMIC_DISPATCH(has_negative)(table); }

}  // namespace jackpot::kernels
#endif
