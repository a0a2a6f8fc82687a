#include "core/base/kernels/sparse_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

/// How a kernel reads and writes eight lanes, and one.
struct InEightLanes {
  static HWY_INLINE Wide zero() { return wide(0.0); }
  static HWY_INLINE Wide row(const double* by_row, std::size_t r) {
    return wide(by_row + r * EightLanes::kLanes);
  }
  static HWY_INLINE void set_row(double* by_row, std::size_t r, const Wide& value) {
    put(value, by_row + r * EightLanes::kLanes);
  }
  static HWY_INLINE Wide column(const EightLanes& entry) { return wide(entry); }
  static HWY_INLINE void add(EightLanes& entry, const Wide& term) { add_to(entry, term); }
};
struct InOneLane {
  static HWY_INLINE double zero() { return 0; }
  static HWY_INLINE double row(const double* by_row, std::size_t r) { return by_row[r]; }
  static HWY_INLINE void set_row(double* by_row, std::size_t r, double value) { by_row[r] = value; }
  static HWY_INLINE double column(const EightLanes& entry) { return entry[0]; }
  static HWY_INLINE void add(EightLanes& entry, double term) { entry[0] += term; }
};

template <class Kernel>
HWY_INLINE void with_lanes(std::size_t lanes, Kernel kernel) {
  lanes == 1 ? kernel(InOneLane()) : kernel(InEightLanes());
}

/// Calls kernel(lanes, factors). Unrolling the usual numbers of factors makes a pass twice as fast.
template <class Kernel>
HWY_INLINE void with_shape(const IndicatorRows& z, std::size_t lanes, Kernel kernel) {
  with_lanes(lanes, [&](auto in) HWY_ATTR {
    if constexpr (kParts <= 2) {
      if (z.factors == 1) return kernel(in, std::integral_constant<std::size_t, 1>());
      if (z.factors == 2) return kernel(in, std::integral_constant<std::size_t, 2>());
      if (z.factors == 3) return kernel(in, std::integral_constant<std::size_t, 3>());
    }
    kernel(in, z.factors);
  });
}

void multiply(IndicatorRows z, std::size_t lanes, const EightLanes* v, double* out) {
  with_shape(z, lanes, [=](auto in, auto factors) HWY_ATTR {
    for (std::size_t r = 0; r < z.rows; ++r) {
      const Index* const ones = z.ones + r * factors;
      auto sum = factors > 0 ? in.column(v[ones[0]]) : in.zero();
      for (std::size_t a = 1; a < factors; ++a) sum = sum + in.column(v[ones[a]]);
      in.set_row(out, r, sum);
    }
  });
}

void multiply_factors(IndicatorRows z, std::size_t lanes, const EightLanes* v, double* out) {
  with_shape(z, lanes, [=](auto in, auto factors) HWY_ATTR {
    for (std::size_t r = 0; r < z.rows; ++r) {
      const Index* const ones = z.ones + r * factors;
      auto product = in.column(v[ones[0]]);
      for (std::size_t a = 1; a < factors; ++a) product = product * in.column(v[ones[a]]);
      in.set_row(out, r, product);
    }
  });
}

/// Sums in registers, column by column, are several times as fast as additions to memory.
void multiply_transposed(IndicatorRows z, IndicatorColumns lists, std::size_t lanes,
                         const double* w, EightLanes* out) {
  with_lanes(lanes, [=](auto in) HWY_ATTR {
    for (std::size_t j = 0; j < z.columns; ++j) {
      auto even = in.zero();
      auto odd = even;
      std::size_t i = lists.starts[j];
      const std::size_t end = lists.starts[j + 1];
      for (; i + 2 <= end; i += 2) {
        even = even + in.row(w, lists.rows[i]);
        odd = odd + in.row(w, lists.rows[i + 1]);
      }
      put(wide(0.0), out[j]);
      in.add(out[j], i < end ? even + odd + in.row(w, lists.rows[i]) : even + odd);
    }
  });
}

void write_normal_matrix(IndicatorRows z, std::size_t lanes, const double* w, std::size_t size,
                         EightLanes* matrix) {
  const auto matrix_row = [=](std::size_t i) {
    return matrix + z.leading + (i - z.leading) * size;
  };
  with_shape(z, lanes, [=](auto in, auto factors) HWY_ATTR {
    for (std::size_t r = 0; r < z.rows; ++r) {
      const Index* const ones = z.ones + r * factors;
      const auto weight = in.row(w, r);
      if (factors == 1) in.add(matrix[ones[0]], weight);
      for (std::size_t a = 1; a < factors; ++a) {
        for (std::size_t b = 0; b < a; ++b) in.add(matrix_row(ones[a])[ones[b]], weight);
      }
    }
  });
  // The diagonal entries are sums of the others.
  for (std::size_t i = z.leading; i < z.columns; ++i) {
    EightLanes* const row = matrix_row(i);
    Wide total = wide(0.0);
    for (std::size_t j = 0; j < z.leading; ++j) total = total + wide(row[j]);
    put(total, row[i]);
    for (std::size_t j = 0; i < z.leading + z.second && j < z.leading; ++j)
      add_to(matrix[j], wide(row[j]));
  }
}

void add_cross_products(IndicatorRows z, IndicatorRows x, std::size_t lanes, const double* w,
                        std::size_t size, EightLanes* matrix) {
  with_lanes(lanes, [=](auto in) HWY_ATTR {
    for (std::size_t r = 0; r < z.rows; ++r) {
      for (std::size_t a = 0; a < z.factors; ++a) {
        EightLanes* const row = matrix + z.ones[r * z.factors + a] * size;
        for (std::size_t b = 0; b < x.factors; ++b)
          in.add(row[x.ones[r * x.factors + b]], in.row(w, r));
      }
    }
  });
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(multiply);
void multiply(const IndicatorRows& z, std::size_t lanes, const EightLanes* v, double* out) {
  HWY_DYNAMIC_DISPATCH(multiply)(z, lanes, v, out);
}

HWY_EXPORT(multiply_factors);
void multiply_factors(const IndicatorRows& z, std::size_t lanes, const EightLanes* v, double* out) {
  HWY_DYNAMIC_DISPATCH(multiply_factors)(z, lanes, v, out);
}

HWY_EXPORT(multiply_transposed);
void multiply_transposed(const IndicatorRows& z, const IndicatorColumns& lists, std::size_t lanes,
                         const double* w, EightLanes* out) {
  HWY_DYNAMIC_DISPATCH(multiply_transposed)(z, lists, lanes, w, out);
}

HWY_EXPORT(write_normal_matrix);
void write_normal_matrix(const IndicatorRows& z, std::size_t lanes, const double* w,
                         std::size_t size, EightLanes* matrix) {
  HWY_DYNAMIC_DISPATCH(write_normal_matrix)(z, lanes, w, size, matrix);
}

HWY_EXPORT(add_cross_products);
void add_cross_products(const IndicatorRows& z, const IndicatorRows& x, std::size_t lanes,
                        const double* w, std::size_t size, EightLanes* matrix) {
  HWY_DYNAMIC_DISPATCH(add_cross_products)(z, x, lanes, w, size, matrix);
}

}  // namespace jackpot::kernels
#endif
