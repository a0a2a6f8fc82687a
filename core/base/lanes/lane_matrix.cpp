#include "core/base/lanes/lane_matrix.hpp"

#include <algorithm>
#include <array>

namespace jackpot {
namespace {

/// Whether `operand` has one row, or one for each of the result's.
[[maybe_unused]] bool fits(const LaneMatrix& operand, const LaneMatrix& result) {
  return operand.lanes() == result.lanes() &&
         (operand.rows() == 1 || operand.rows() == result.rows());
}

/// Whether the segments rise, and stay within the rows of `a` unless it is null.
[[maybe_unused]] bool lie_within(Segments segments, const LaneMatrix& a) {
  return !segments.empty() && std::ranges::is_sorted(segments) &&
         (!a || segments.back() <= a.rows());
}

LaneMatrix combined(kernels::Binary operation, const LaneMatrix& a, const LaneMatrix& b) {
  const LaneMatrix out = a.workspace().uninitialised(a.rows() == 1 ? b.rows() : a.rows());
  assert(fits(a, out) && fits(b, out));
  kernels::combine(operation, a.operand(), b.operand(), {out.rows(), out.lanes()}, out.data());
  return out;
}

LaneMatrix scaled(const LaneMatrix& a, double factor, double offset) {
  const LaneMatrix out = a.workspace().uninitialised(a.rows());
  kernels::affine(a.data(), factor, offset, a.size(), out.data());
  return out;
}

LaneMatrix means(Segments segments, const LaneMatrix& a, const LaneMatrix& weights) {
  const LaneMatrix counts = weights ? sums(segments, weights) : a.workspace().lengths(segments);
  return divide_or_zero(sums(segments, a, weights), counts);
}

}  // namespace

void LaneMatrix::assign(const LaneMatrix& other) const {
  assert(other.size() == size());
  std::copy_n(other.data_, size(), data_);
}

void LaneMatrix::operator+=(const LaneMatrix& other) const {
  assert(fits(other, *this));
  kernels::combine(kernels::Binary::kAdd, operand(), other.operand(), {rows_, lanes_}, data_);
}

void LaneMatrix::operator*=(const LaneMatrix& other) const {
  assert(fits(other, *this));
  kernels::combine(kernels::Binary::kMultiply, operand(), other.operand(), {rows_, lanes_}, data_);
}

LaneMatrix Workspace::lengths(Segments segments) {
  const std::span<double> lengths = temporary_.take<double>(segments.size() - 1);
  for (std::size_t s = 0; s < lengths.size(); ++s) lengths[s] = segments[s + 1] - segments[s];
  return constants(lengths);
}

LaneMatrix Workspace::keep(const LaneMatrix& values) {
  const LaneMatrix copy = lasting(values.rows());
  copy.assign(values);
  return copy;
}

LaneMatrix Workspace::filled(std::size_t rows, double value) {
  const LaneMatrix out = uninitialised(rows);
  kernels::fill_rows(&value, {1, out.size()}, out.data());
  return out;
}

LaneMatrix Workspace::constants(std::span<const double> constants) {
  const LaneMatrix out = uninitialised(constants.size());
  kernels::fill_rows(constants.data(), {constants.size(), lanes_}, out.data());
  return out;
}

LaneMatrix operator+(const LaneMatrix& a, const LaneMatrix& b) {
  return combined(kernels::Binary::kAdd, a, b);
}
LaneMatrix operator-(const LaneMatrix& a, const LaneMatrix& b) {
  return combined(kernels::Binary::kSubtract, a, b);
}
LaneMatrix operator*(const LaneMatrix& a, const LaneMatrix& b) {
  return combined(kernels::Binary::kMultiply, a, b);
}
LaneMatrix operator/(const LaneMatrix& a, const LaneMatrix& b) {
  return combined(kernels::Binary::kDivide, a, b);
}
LaneMatrix operator*(double factor, const LaneMatrix& a) { return scaled(a, factor, 0); }
LaneMatrix operator-(const LaneMatrix& a, double offset) { return scaled(a, 1, -offset); }
LaneMatrix operator-(double offset, const LaneMatrix& a) { return scaled(a, -1, offset); }

LaneMatrix at_least(const LaneMatrix& a, double bound) {
  return combined(kernels::Binary::kAtLeast, a, a.workspace().filled(1, bound));
}

LaneMatrix at_most(const LaneMatrix& a, double bound) {
  return combined(kernels::Binary::kAtLeast, a.workspace().filled(1, bound), a);
}

LaneMatrix divide_or_zero(const LaneMatrix& a, const LaneMatrix& b) {
  assert(a.rows() == b.rows());
  const LaneMatrix out = a / b;
  for (std::size_t i = 0; i < out.size(); ++i) out.data()[i] = b.data()[i] == 0 ? 0 : out.data()[i];
  return out;
}

LaneMatrix sums(Segments segments, const LaneMatrix& a, const LaneMatrix& b, const LaneMatrix& c) {
  assert(lie_within(segments, a) && lie_within(segments, b) && lie_within(segments, c));
  const LaneMatrix out = a.workspace().uninitialised(segments.size() - 1);
  kernels::segment_sums(a.data(), b.data(), c.data(), segments.data(), {out.rows(), out.lanes()},
                        out.data());
  return out;
}

LaneMatrix sum(const LaneMatrix& a, const LaneMatrix& b, const LaneMatrix& c) {
  const std::array<Index, 2> whole = {0, static_cast<Index>(a.rows())};
  return sums(whole, a, b, c);
}

LaneMatrix repeat(Segments segments, const LaneMatrix& a) {
  assert(segments.size() == a.rows() + 1 && std::ranges::is_sorted(segments));
  const LaneMatrix out = a.workspace().uninitialised(segments.back());
  kernels::repeat_rows(a.data(), segments.data(), {a.rows(), a.lanes()}, out.data());
  return out;
}

LaneMatrix spread(Segments segments, const LaneMatrix& a) {
  return a.rows() == 1 ? a : repeat(segments, a);
}

LaneMatrix deviations(Segments segments, const LaneMatrix& a, const LaneMatrix& weights) {
  return a - spread(segments, means(segments, a, weights));
}

LaneMatrix squared_deviations(Segments segments, const LaneMatrix& a, const LaneMatrix& weights) {
  const LaneMatrix centres = means(segments, a, weights);
  const LaneMatrix out = a.workspace().uninitialised(centres.rows());
  kernels::segment_squares(a.data(), weights.data(), centres.data(), segments.data(),
                           {out.rows(), out.lanes()}, out.data());
  return out;
}

}  // namespace jackpot
