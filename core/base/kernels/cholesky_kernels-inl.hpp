#include "core/base/kernels/cholesky_kernels.hpp"

#include <cassert>

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

/// A pivot below this share of its diagonal entry is what rounding left of 0.
constexpr double kCancelled = 1e-11;

HWY_INLINE Wide dot_of_rows(const EightLanes* a, const EightLanes* b, std::size_t count) {
  return sum_in_pairs(count, [=](std::size_t k) HWY_ATTR { return wide(a[k]) * wide(b[k]); });
}

HWY_INLINE Wide invert(const Wide& pivot, const Wide& floor) {
  return where(wide(1.0) / pivot, exceeds(magnitude(pivot), floor));
}

void factorise(std::size_t leading, std::size_t size, const double* floors, const EightLanes* scale,
               EightLanes* matrix, EightLanes* inverse, EightLanes* row) {
  for (std::size_t j = 0; j < leading; ++j)
    put(invert(wide(matrix[j]), wide(*scale) * wide(floors[j])), inverse[j]);
  EightLanes* const dense = matrix + leading;
  for (std::size_t i = leading; i < size; ++i) {
    EightLanes* const own = dense + (i - leading) * size;
    // `row` holds row i of L D.
    for (std::size_t j = 0; j < i; ++j) {
      Wide entry = wide(own[j]);
      if (j >= leading) entry = entry - dot_of_rows(row, dense + (j - leading) * size, j);
      put(entry, row[j]);
      put(entry * wide(inverse[j]), own[j]);
    }
    const Wide diagonal = wide(own[i]);
    const Wide floor =
        greater(wide(*scale) * wide(floors[i]), wide(kCancelled) * magnitude(diagonal));
    put(invert(diagonal - dot_of_rows(row, own, i), floor), inverse[i]);
  }
}

void substitute(std::size_t leading, std::size_t size, const EightLanes* matrix,
                const EightLanes* inverse, EightLanes* v, EightLanes* missed) {
  const EightLanes* const dense = matrix + leading;
  for (std::size_t i = leading; i < size; ++i)
    put(wide(v[i]) - dot_of_rows(v, dense + (i - leading) * size, i), v[i]);
  Wide most = wide(0.0);
  for (std::size_t i = 0; i < size; ++i) {
    most = greater(most, magnitude(wide(v[i]) - where(wide(v[i]), wide(inverse[i]))));
    put(wide(v[i]) * wide(inverse[i]), v[i]);
  }
  put(most, *missed);
  for (std::size_t i = size; i-- > leading;) {
    const EightLanes* const own = dense + (i - leading) * size;
    const Wide known = wide(v[i]);
    for (std::size_t j = 0; j < i; ++j) put(wide(v[j]) - wide(own[j]) * known, v[j]);
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(factorise);
void factorise(std::size_t leading, std::size_t size, const double* floors, const EightLanes& scale,
               EightLanes* matrix, EightLanes* inverse, EightLanes* row) {
  assert(leading <= size);
  HWY_DYNAMIC_DISPATCH(factorise)(leading, size, floors, &scale, matrix, inverse, row);
}

HWY_EXPORT(substitute);
EightLanes substitute(std::size_t leading, std::size_t size, const EightLanes* matrix,
                      const EightLanes* inverse, EightLanes* v) {
  assert(leading <= size);
  EightLanes missed;
  HWY_DYNAMIC_DISPATCH(substitute)(leading, size, matrix, inverse, v, &missed);
  return missed;
}

}  // namespace jackpot::kernels
#endif
