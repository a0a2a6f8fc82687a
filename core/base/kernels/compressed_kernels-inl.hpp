#include "core/base/kernels/compressed_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

void multiply_compressed(CompressedRows z, const EightLanes* v, EightLanes* out) {
  for (std::size_t r = 0; r < z.rows; ++r) {
    const Index* const columns = z.columns + z.starts[r];
    const double* const values = z.values + z.starts[r];
    put(sum_in_pairs(z.starts[r + 1] - z.starts[r],
                     [=](std::size_t i) HWY_ATTR { return wide(values[i]) * wide(v[columns[i]]); }),
        out[r]);
  }
}

void add_transposed(CompressedRows z, const EightLanes* w, EightLanes* out) {
  for (std::size_t r = 0; r < z.rows; ++r) {
    const Wide weight = wide(w[r]);
    for (std::size_t i = z.starts[r], end = z.starts[r + 1]; i < end; ++i)
      add_to(out[z.columns[i]], weight * wide(z.values[i]));
  }
}

void add_outer_products(CompressedRows z, const EightLanes* w, std::size_t leading,
                        std::size_t size, EightLanes* matrix) {
  for (std::size_t r = 0; r < z.rows; ++r) {
    for (std::size_t first = z.starts[r], i = first, end = z.starts[r + 1]; i < end; ++i) {
      const std::size_t column = z.columns[i];
      EightLanes* const row =
          column < leading ? matrix : matrix + leading + (column - leading) * size;
      const Wide weight = wide(w[r]) * wide(z.values[i]);
      for (std::size_t j = first; j <= i; ++j)
        add_to(row[z.columns[j]], weight * wide(z.values[j]));
    }
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(multiply_compressed);
void multiply_compressed(const CompressedRows& z, const EightLanes* v, EightLanes* out) {
  HWY_DYNAMIC_DISPATCH(multiply_compressed)(z, v, out);
}

HWY_EXPORT(add_transposed);
void add_transposed(const CompressedRows& z, const EightLanes* w, EightLanes* out) {
  HWY_DYNAMIC_DISPATCH(add_transposed)(z, w, out);
}

HWY_EXPORT(add_outer_products);
void add_outer_products(const CompressedRows& z, const EightLanes* w, std::size_t leading,
                        std::size_t size, EightLanes* matrix) {
  HWY_DYNAMIC_DISPATCH(add_outer_products)(z, w, leading, size, matrix);
}

}  // namespace jackpot::kernels
#endif
