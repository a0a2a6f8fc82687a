#include "core/base/kernels/sparse_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

inline constexpr std::size_t kAny = SIZE_MAX;

/// SparseRows whose numbers of factors and reals may be known to the compiler.
template <std::size_t kFactors, std::size_t kReals>
struct Rows {
  SparseRows z;

  HWY_INLINE std::size_t factors() const { return kFactors == kAny ? z.factors : kFactors; }
  HWY_INLINE std::size_t reals() const { return kReals == kAny ? z.reals : kReals; }
  HWY_INLINE std::size_t indicator(std::size_t r, std::size_t a) const {
    return z.indicators[r * factors() + a];
  }
  HWY_INLINE std::size_t real_column(std::size_t a) const { return z.columns - reals() + a; }
  HWY_INLINE Wide value(std::size_t r, std::size_t a) const {
    return wide(z.values[r * reals() + a]);
  }

  /// Row r times v.
  HWY_INLINE Wide dot(std::size_t r, const EightLanes* v) const {
    Wide sum = factors() > 0 ? wide(v[indicator(r, 0)]) : wide(0.0);
    for (std::size_t a = 1; a < factors(); ++a) sum = sum + wide(v[indicator(r, a)]);
    for (std::size_t a = 0; a < reals(); ++a) sum = sum + value(r, a) * wide(v[real_column(a)]);
    return sum;
  }

  /// Adds w times row r to `out`: only its first `indicators` factors and first `values` reals.
  HWY_INLINE void add(std::size_t r, const Wide& w, EightLanes* out, std::size_t indicators,
                      std::size_t values) const {
    for (std::size_t a = 0; a < indicators; ++a) add_to(out[indicator(r, a)], w);
    for (std::size_t a = 0; a < values; ++a) add_to(out[real_column(a)], w * value(r, a));
  }
  HWY_INLINE void add(std::size_t r, const Wide& w, EightLanes* out) const {
    add(r, w, out, factors(), reals());
  }
};

using AnyRows = Rows<kAny, kAny>;

template <std::size_t kFactors, class Kernel>
HWY_INLINE void with_reals(const SparseRows& z, Kernel kernel) {
  if (z.reals == 0) return kernel(Rows<kFactors, 0>{z});
  if (z.reals == 1) return kernel(Rows<kFactors, 1>{z});
  if (z.reals == 2) return kernel(Rows<kFactors, 2>{z});
  kernel(Rows<kFactors, kAny>{z});
}

/// Unrolling the usual shapes makes a pass twice as fast.
template <class Kernel>
HWY_INLINE void with_shape(const SparseRows& z, Kernel kernel) {
  if constexpr (kParts <= 2) {
    if (z.factors == 1) return with_reals<1>(z, kernel);
    if (z.factors == 2) return with_reals<2>(z, kernel);
    if (z.factors == 3) return with_reals<3>(z, kernel);
  }
  kernel(AnyRows{z});
}

void multiply(const SparseRows& shape, const EightLanes* v, EightLanes* out) {
  with_shape(shape, [=](auto rows) HWY_ATTR {
    for (std::size_t r = 0; r < rows.z.rows; ++r) put(rows.dot(r, v), out[r]);
  });
}

/// Sums in registers, column by column, are several times as fast as additions to memory.
void multiply_transposed(const SparseRows& z, const SparseColumns& lists, const EightLanes* w,
                         EightLanes* out) {
  const auto sum = [](std::size_t i, std::size_t end, auto term) HWY_ATTR {
    Wide even = wide(0.0);
    Wide odd = even;
    for (; i + 2 <= end; i += 2) {
      even = even + term(i);
      odd = odd + term(i + 1);
    }
    return i < end ? even + odd + term(i) : even + odd;
  };
  const std::size_t indicators = z.columns - z.reals;
  for (std::size_t j = 0; j < indicators; ++j) {
    put(sum(lists.starts[j], lists.starts[j + 1],
            [&](std::size_t i) HWY_ATTR { return wide(w[lists.rows[i]]); }),
        out[j]);
  }
  for (std::size_t a = 0; a < z.reals; ++a) {
    put(sum(0, z.rows,
            [&](std::size_t r) HWY_ATTR { return wide(w[r]) * wide(z.values[r * z.reals + a]); }),
        out[indicators + a]);
  }
}

void scaled_product(const SparseRows& shape, const EightLanes* w, const EightLanes* v,
                    EightLanes* out) {
  with_shape(shape, [=](auto rows) HWY_ATTR {
    for (std::size_t r = 0; r < rows.z.rows; ++r) put(wide(w[r]) * rows.dot(r, v), out[r]);
  });
}

void add_normal_diagonal(const SparseRows& shape, const EightLanes* w, EightLanes* out) {
  const AnyRows rows{shape};
  for (std::size_t r = 0; r < rows.z.rows; ++r) {
    rows.add(r, wide(w[r]), out, rows.factors(), 0);
    for (std::size_t a = 0; a < rows.reals(); ++a)
      add_to(out[rows.real_column(a)], wide(w[r]) * rows.value(r, a) * rows.value(r, a));
  }
}

void add_normal_matrix(const SparseRows& shape, const EightLanes* w, EightLanes* matrix) {
  with_shape(shape, [=](auto rows) HWY_ATTR {
    const auto matrix_row = [&](std::size_t i) {
      return matrix + rows.z.leading + (i - rows.z.leading) * rows.z.columns;
    };
    for (std::size_t r = 0; r < rows.z.rows; ++r) {
      const Wide weight = wide(w[r]);
      if (rows.factors() == 1) add_to(matrix[rows.indicator(r, 0)], weight);
      for (std::size_t a = 1; a < rows.factors(); ++a)
        rows.add(r, weight, matrix_row(rows.indicator(r, a)), a, 0);
      for (std::size_t a = 0; a < rows.reals(); ++a)
        rows.add(r, weight * rows.value(r, a), matrix_row(rows.real_column(a)), rows.factors(),
                 a + 1);
    }
  });
}

void complete_diagonal(const SparseRows& z, EightLanes* matrix) {
  if (z.factors < 2) return;
  for (std::size_t i = z.leading; i < z.columns - z.reals; ++i) {
    EightLanes* const row = matrix + z.leading + (i - z.leading) * z.columns;
    Wide total = wide(0.0);
    for (std::size_t j = 0; j < z.leading; ++j) total = total + wide(row[j]);
    put(total, row[i]);
    for (std::size_t j = 0; i < z.leading + z.second && j < z.leading; ++j)
      add_to(matrix[j], wide(row[j]));
  }
}

void add_cross_products(const SparseRows& z_shape, const SparseRows& x_shape, const EightLanes* w,
                        EightLanes* matrix) {
  const AnyRows z{z_shape};
  const AnyRows x{x_shape};
  for (std::size_t r = 0; r < z.z.rows; ++r) {
    for (std::size_t a = 0; a < z.factors(); ++a)
      x.add(r, wide(w[r]), matrix + z.indicator(r, a) * x.z.columns);
    for (std::size_t a = 0; a < z.reals(); ++a)
      x.add(r, wide(w[r]) * z.value(r, a), matrix + z.real_column(a) * x.z.columns);
  }
}

void multiply_factors(const SparseRows& shape, const EightLanes* v, EightLanes* out) {
  with_shape(shape, [=](auto rows) HWY_ATTR {
    for (std::size_t r = 0; r < rows.z.rows; ++r) {
      Wide product = wide(v[rows.indicator(r, 0)]);
      for (std::size_t a = 1; a < rows.factors(); ++a)
        product = product * wide(v[rows.indicator(r, a)]);
      put(product, out[r]);
    }
  });
}

void largest_change(const SparseRows& shape, const EightLanes* g, const EightLanes* mass,
                    EightLanes* out) {
  const AnyRows x{shape};
  Wide largest = wide(0.0);
  for (std::size_t r = 0; r < shape.rows; ++r)
    largest = greater(largest, where(magnitude(x.dot(r, g)), wide(mass[r])));
  put(largest, *out);
}

void sum_of_sizes(const EightLanes* values, std::size_t count, EightLanes* out) {
  Wide sum = wide(0.0);
  for (std::size_t i = 0; i < count; ++i) sum = sum + magnitude(wide(values[i]));
  put(sum, *out);
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(multiply);
void multiply(const SparseRows& z, const EightLanes* v, EightLanes* out) {
  HWY_DYNAMIC_DISPATCH(multiply)(z, v, out);
}

HWY_EXPORT(multiply_transposed);
void multiply_transposed(const SparseRows& z, const SparseColumns& lists, const EightLanes* w,
                         EightLanes* out) {
  HWY_DYNAMIC_DISPATCH(multiply_transposed)(z, lists, w, out);
}

HWY_EXPORT(scaled_product);
void scaled_product(const SparseRows& z, const EightLanes* w, const EightLanes* v,
                    EightLanes* out) {
  HWY_DYNAMIC_DISPATCH(scaled_product)(z, w, v, out);
}

HWY_EXPORT(add_normal_diagonal);
void add_normal_diagonal(const SparseRows& z, const EightLanes* w, EightLanes* out) {
  HWY_DYNAMIC_DISPATCH(add_normal_diagonal)(z, w, out);
}

HWY_EXPORT(add_normal_matrix);
void add_normal_matrix(const SparseRows& z, const EightLanes* w, EightLanes* matrix) {
  HWY_DYNAMIC_DISPATCH(add_normal_matrix)(z, w, matrix);
}

HWY_EXPORT(complete_diagonal);
void complete_diagonal(const SparseRows& z, EightLanes* matrix) {
  HWY_DYNAMIC_DISPATCH(complete_diagonal)(z, matrix);
}

HWY_EXPORT(add_cross_products);
void add_cross_products(const SparseRows& z, const SparseRows& x, const EightLanes* w,
                        EightLanes* matrix) {
  HWY_DYNAMIC_DISPATCH(add_cross_products)(z, x, w, matrix);
}

HWY_EXPORT(multiply_factors);
void multiply_factors(const SparseRows& z, const EightLanes* v, EightLanes* out) {
  HWY_DYNAMIC_DISPATCH(multiply_factors)(z, v, out);
}

HWY_EXPORT(largest_change);
EightLanes largest_change(const SparseRows& x, const EightLanes* g, const EightLanes* mass) {
  EightLanes largest;
  HWY_DYNAMIC_DISPATCH(largest_change)(x, g, mass, &largest);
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
