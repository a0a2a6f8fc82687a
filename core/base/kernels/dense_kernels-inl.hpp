#include "core/base/kernels/dense_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

HWY_INLINE Wide vector_at(const double* values, std::size_t i) {
  return wide(values + i * EightLanes::kLanes);
}

/// Calls kernel(columns), with a constant for the usual numbers.
template <class Kernel>
HWY_INLINE void with_columns(const DenseColumns& r, Kernel kernel) {
  if (r.columns == 1) return kernel(std::integral_constant<std::size_t, 1>());
  if (r.columns == 2) return kernel(std::integral_constant<std::size_t, 2>());
  kernel(r.columns);
}

void multiply_and_add(DenseColumns r, std::size_t lanes, const EightLanes* v,
                      const double* by_class, double* out) {
  with_columns(r, [=](auto columns) HWY_ATTR {
    for (std::size_t k = 0; lanes == 1 && k < r.rows; k += EightLanes::kLanes) {
      Wide sum;
      for (std::size_t i = 0, at = k; i < kParts; ++i, at += kWidth)
        sum.parts[i] = r.class_of ? look_up(by_class, r.class_of + at) : load(by_class + at);
      for (std::size_t a = 0; a < columns; ++a) sum = sum + wide(r.column(a) + k) * wide(v[a][0]);
      put(sum, out + k);
    }
    for (std::size_t k = 0; lanes > 1 && k < r.rows; ++k) {
      Wide sum = vector_at(by_class, r.class_of ? r.class_of[k] : k);
      for (std::size_t a = 0; a < columns; ++a) sum = sum + wide(r.column(a)[k]) * wide(v[a]);
      put(sum, out + k * EightLanes::kLanes);
    }
  });
}

void add_column_totals(DenseColumns r, std::size_t lanes, const double* w, EightLanes* out) {
  for (std::size_t a = 0; a < r.columns; ++a) {
    const double* const column = r.column(a);
    const auto of_eight_rows = [=](std::size_t i)
                                   HWY_ATTR { return vector_at(w, i) * vector_at(column, i); };
    const auto of_row = [=](std::size_t k) HWY_ATTR { return vector_at(w, k) * wide(column[k]); };
    add_to(out[a], lanes == 1 ? sum_in_pairs(vectors_for(r.rows, 1), of_eight_rows)
                              : sum_in_pairs(r.rows, of_row));
  }
}

void add_by_class(DenseColumns r, std::size_t lanes, const double* w, double* by_class) {
  if (r.classes == 1) {
    const std::size_t whole = r.rows * lanes / EightLanes::kLanes;
    EightLanes sums;
    put(sum_in_pairs(whole, [=](std::size_t i) HWY_ATTR { return vector_at(w, i); }), sums);
    for (std::size_t i = 0; i < EightLanes::kLanes; ++i) by_class[lanes == 1 ? 0 : i] += sums[i];
    for (std::size_t k = whole * EightLanes::kLanes; k < r.rows; ++k) by_class[0] += w[k];
  } else if (lanes == 1) {
    HWY_UNROLL(4)
    for (std::size_t k = 0; k < r.rows; ++k) by_class[r.class_of[k]] += w[k];
  } else {
    for (std::size_t k = 0; k < r.rows; ++k) {
      double* const sum = by_class + r.class_of[k] * EightLanes::kLanes;
      put(wide(sum) + vector_at(w, k), sum);
    }
  }
}

void scale_rows(const double* column, std::size_t rows, std::size_t lanes, const double* w,
                double* out) {
  for (std::size_t i = 0; i < vectors_for(rows, lanes); ++i) {
    put(vector_at(w, i) * (lanes == 1 ? vector_at(column, i) : wide(column[i])),
        out + i * EightLanes::kLanes);
  }
}

void largest_size(std::span<const EightLanes> values, const EightLanes* mass, EightLanes* out) {
  Wide largest = wide(0.0);
  for (std::size_t i = 0; i < values.size(); ++i)
    largest = greater(largest, where(magnitude(wide(values[i])), wide(mass[i])));
  put(largest, *out);
}

void sum_of_sizes(const EightLanes* values, std::size_t count, EightLanes* out) {
  put(sum_in_pairs(count, [=](std::size_t i) HWY_ATTR { return magnitude(wide(values[i])); }),
      *out);
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(multiply_and_add);
void multiply_and_add(const DenseColumns& r, std::size_t lanes, const EightLanes* v,
                      const double* by_class, double* out) {
  HWY_DYNAMIC_DISPATCH(multiply_and_add)(r, lanes, v, by_class, out);
}

HWY_EXPORT(add_column_totals);
void add_column_totals(const DenseColumns& r, std::size_t lanes, const double* w, EightLanes* out) {
  HWY_DYNAMIC_DISPATCH(add_column_totals)(r, lanes, w, out);
}

HWY_EXPORT(add_by_class);
void add_by_class(const DenseColumns& r, std::size_t lanes, const double* w, double* by_class) {
  HWY_DYNAMIC_DISPATCH(add_by_class)(r, lanes, w, by_class);
}

HWY_EXPORT(scale_rows);
void scale_rows(const double* column, std::size_t rows, std::size_t lanes, const double* w,
                double* out) {
  HWY_DYNAMIC_DISPATCH(scale_rows)(column, rows, lanes, w, out);
}

HWY_EXPORT(largest_size);
EightLanes largest_size(std::span<const EightLanes> values, const EightLanes* mass) {
  EightLanes largest;
  HWY_DYNAMIC_DISPATCH(largest_size)(values, mass, &largest);
  return largest;
}

HWY_EXPORT(sum_of_sizes);
EightLanes sum_of_sizes(const EightLanes* values, std::size_t count) {
  EightLanes sum;
  HWY_DYNAMIC_DISPATCH(sum_of_sizes)(values, count, &sum);
  return sum;
}

}  // namespace jackpot::kernels
#endif
