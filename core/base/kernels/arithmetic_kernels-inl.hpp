#include <cassert>

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

// Eight lanes at a time whatever the width, so that narrow vectors keep several sums in flight.

template <Binary kOperation>
void combine_as(Operand a, Operand b, Shape shape, double* out) {
  for (std::size_t row = 0; row < shape.rows; ++row) {
    for (std::size_t lane = 0; lane < shape.lanes; lane += kLaneGroup, out += kLaneGroup) {
      const Wide x = wide(a.data + row * a.stride + lane);
      const Wide y = wide(b.data + row * b.stride + lane);
      if constexpr (kOperation == Binary::kAdd) put(x + y, out);
      if constexpr (kOperation == Binary::kSubtract) put(x - y, out);
      if constexpr (kOperation == Binary::kMultiply) put(x * y, out);
      if constexpr (kOperation == Binary::kDivide) put(x / y, out);
      if constexpr (kOperation == Binary::kAtLeast) put(reaches(x, y), out);
    }
  }
}

void combine(Binary operation, Operand a, Operand b, Shape shape, double* out) {
  if (a.stride != 0 && b.stride != 0) shape = {1, shape.rows * shape.lanes};
  switch (operation) {
    case Binary::kAdd:
      return combine_as<Binary::kAdd>(a, b, shape, out);
    case Binary::kSubtract:
      return combine_as<Binary::kSubtract>(a, b, shape, out);
    case Binary::kMultiply:
      return combine_as<Binary::kMultiply>(a, b, shape, out);
    case Binary::kDivide:
      return combine_as<Binary::kDivide>(a, b, shape, out);
    case Binary::kAtLeast:
      return combine_as<Binary::kAtLeast>(a, b, shape, out);
  }
}

void affine(const double* a, double factor, double offset, std::size_t count, double* out) {
  for (std::size_t i = 0; i < count; i += kLaneGroup) {
    put(wide(factor) * wide(a + i) + wide(offset), out + i);
  }
}

void fill_rows(const double* constants, Shape shape, double* out) {
  for (std::size_t row = 0; row < shape.rows; ++row) {
    const Wide constant = wide(constants[row]);
    for (std::size_t lane = 0; lane < shape.lanes; lane += kLaneGroup, out += kLaneGroup)
      put(constant, out);
  }
}

void gather(const double* table, const Index* indices, std::size_t count, double* out) {
  for (std::size_t i = 0; i < count; i += kWidth) store(look_up(table, indices + i), out + i);
}

template <int kFactors>
void segment_sums_of(const double* a, const double* b, const double* c, const Index* starts,
                     Shape shape, double* out) {
  for (std::size_t segment = 0; segment < shape.rows; ++segment) {
    const std::size_t end = starts[segment + 1] * shape.lanes;
    for (std::size_t lane = 0; lane < shape.lanes; lane += kLaneGroup, out += kLaneGroup) {
      Wide sum = wide(0.0);
      for (std::size_t i = starts[segment] * shape.lanes + lane; i < end; i += shape.lanes) {
        Wide term = wide(a + i);
        if constexpr (kFactors > 1) term = term * wide(b + i);
        if constexpr (kFactors > 2) term = term * wide(c + i);
        sum = sum + term;
      }
      put(sum, out);
    }
  }
}

void segment_sums(const double* a, const double* b, const double* c, const Index* starts,
                  Shape shape, double* out) {
  if (b == nullptr) return segment_sums_of<1>(a, b, c, starts, shape, out);
  if (c == nullptr) return segment_sums_of<2>(a, b, c, starts, shape, out);
  segment_sums_of<3>(a, b, c, starts, shape, out);
}

void segment_squares(const double* a, const double* weights, const double* centres,
                     const Index* starts, Shape shape, double* out) {
  for (std::size_t segment = 0; segment < shape.rows; ++segment) {
    const std::size_t end = starts[segment + 1] * shape.lanes;
    for (std::size_t lane = 0; lane < shape.lanes;
         lane += kLaneGroup, out += kLaneGroup, centres += kLaneGroup) {
      const Wide centre = wide(centres);
      Wide sum = wide(0.0);
      for (std::size_t i = starts[segment] * shape.lanes + lane; i < end; i += shape.lanes) {
        const Wide deviation = wide(a + i) - centre;
        const Wide square = deviation * deviation;
        sum = sum + (weights == nullptr ? square : square * wide(weights + i));
      }
      put(sum, out);
    }
  }
}

void repeat_rows(const double* a, const Index* starts, Shape shape, double* out) {
  for (std::size_t segment = 0; segment < shape.rows; ++segment) {
    const std::size_t end = starts[segment + 1] * shape.lanes;
    for (std::size_t lane = 0; lane < shape.lanes; lane += kLaneGroup, a += kLaneGroup) {
      const Wide value = wide(a);
      for (std::size_t i = starts[segment] * shape.lanes + lane; i < end; i += shape.lanes) {
        put(value, out + i);
      }
    }
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(combine);
void combine(Binary operation, Operand a, Operand b, Shape shape, double* out) {
  assert(shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(combine)(operation, a, b, shape, out);
}

HWY_EXPORT(affine);
void affine(const double* a, double factor, double offset, std::size_t count, double* out) {
  assert(count % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(affine)(a, factor, offset, count, out);
}

HWY_EXPORT(fill_rows);
void fill_rows(const double* constants, Shape shape, double* out) {
  assert(shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(fill_rows)(constants, shape, out);
}

HWY_EXPORT(gather);
void gather(const double* table, const Index* indices, std::size_t count, double* out) {
  assert(count % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(gather)(table, indices, count, out);
}

HWY_EXPORT(segment_sums);
void segment_sums(const double* a, const double* b, const double* c, const Index* starts,
                  Shape out_shape, double* out) {
  assert(out_shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(segment_sums)(a, b, c, starts, out_shape, out);
}

HWY_EXPORT(segment_squares);
void segment_squares(const double* a, const double* weights, const double* centres,
                     const Index* starts, Shape out_shape, double* out) {
  assert(out_shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(segment_squares)(a, weights, centres, starts, out_shape, out);
}

HWY_EXPORT(repeat_rows);
void repeat_rows(const double* a, const Index* starts, Shape a_shape, double* out) {
  assert(a_shape.lanes % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(repeat_rows)(a, starts, a_shape, out);
}

}  // namespace jackpot::kernels
#endif
