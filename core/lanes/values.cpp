#include "core/lanes/values.hpp"

#include <algorithm>
#include <array>

namespace jackpot {
namespace {

/// Whether `operand` has one row, or one for each of the result's.
[[maybe_unused]] bool fits(const Values& operand, const Values& result) {
  return operand.lanes() == result.lanes() &&
         (operand.rows() == 1 || operand.rows() == result.rows());
}

/// Whether the segments rise, and stay within an array that is given.
[[maybe_unused]] bool lie_within(Segments segments, const Values& a) {
  return !segments.empty() && std::ranges::is_sorted(segments) &&
         (!a || segments.back() <= a.rows());
}

Values combined(kernels::Binary operation, const Values& a, const Values& b) {
  const Values out = a.workspace().uninitialised(a.rows() == 1 ? b.rows() : a.rows());
  assert(fits(a, out) && fits(b, out));
  kernels::combine(operation, a.operand(), b.operand(), {out.rows(), out.lanes()}, out.data());
  return out;
}

Values scaled(const Values& a, double factor, double offset) {
  const Values out = a.workspace().uninitialised(a.rows());
  kernels::affine(a.data(), factor, offset, a.size(), out.data());
  return out;
}

Values means(Segments segments, const Values& a, const Values& weights) {
  const Values counts = weights ? sums(segments, weights) : a.workspace().lengths(segments);
  return divide_or_zero(sums(segments, a, weights), counts);
}

}  // namespace

void Values::assign(const Values& other) const {
  assert(other.size() == size());
  std::copy_n(other.data_, size(), data_);
}

void Values::operator+=(const Values& other) const {
  assert(fits(other, *this));
  kernels::combine(kernels::Binary::kAdd, operand(), other.operand(), {rows_, lanes_}, data_);
}

void Values::operator*=(const Values& other) const {
  assert(fits(other, *this));
  kernels::combine(kernels::Binary::kMultiply, operand(), other.operand(), {rows_, lanes_}, data_);
}

Values Workspace::lengths(Segments segments) {
  const std::span<double> lengths = temporary_.take<double>(segments.size() - 1);
  for (std::size_t s = 0; s < lengths.size(); ++s) lengths[s] = segments[s + 1] - segments[s];
  return constants(lengths);
}

Values Workspace::keep(const Values& values) {
  const Values copy = lasting(values.rows());
  copy.assign(values);
  return copy;
}

Values Workspace::filled(std::size_t rows, double value) {
  const Values out = uninitialised(rows);
  kernels::fill_rows(&value, {1, out.size()}, out.data());
  return out;
}

Values Workspace::constants(std::span<const double> constants) {
  const Values out = uninitialised(constants.size());
  kernels::fill_rows(constants.data(), {constants.size(), lanes_}, out.data());
  return out;
}

Values operator+(const Values& a, const Values& b) { return combined(kernels::Binary::kAdd, a, b); }
Values operator-(const Values& a, const Values& b) {
  return combined(kernels::Binary::kSubtract, a, b);
}
Values operator*(const Values& a, const Values& b) {
  return combined(kernels::Binary::kMultiply, a, b);
}
Values operator/(const Values& a, const Values& b) {
  return combined(kernels::Binary::kDivide, a, b);
}
Values operator*(double factor, const Values& a) { return scaled(a, factor, 0); }
Values operator-(const Values& a, double offset) { return scaled(a, 1, -offset); }
Values operator-(double offset, const Values& a) { return scaled(a, -1, offset); }

Values at_least(const Values& a, double bound) {
  return combined(kernels::Binary::kAtLeast, a, a.workspace().filled(1, bound));
}

Values at_most(const Values& a, double bound) {
  return combined(kernels::Binary::kAtLeast, a.workspace().filled(1, bound), a);
}

Values divide_or_zero(const Values& a, const Values& b) {
  assert(a.rows() == b.rows());
  const Values out = a / b;
  for (std::size_t i = 0; i < out.size(); ++i) out.data()[i] = b.data()[i] == 0 ? 0 : out.data()[i];
  return out;
}

Values sums(Segments segments, const Values& a, const Values& b, const Values& c) {
  assert(lie_within(segments, a) && lie_within(segments, b) && lie_within(segments, c));
  const Values out = a.workspace().uninitialised(segments.size() - 1);
  kernels::segment_sums(a.data(), b.data(), c.data(), segments.data(), {out.rows(), out.lanes()},
                        out.data());
  return out;
}

Values sum(const Values& a, const Values& b, const Values& c) {
  const std::array<Index, 2> whole = {0, static_cast<Index>(a.rows())};
  return sums(whole, a, b, c);
}

Values repeat(Segments segments, const Values& a) {
  assert(segments.size() == a.rows() + 1 && std::ranges::is_sorted(segments));
  const Values out = a.workspace().uninitialised(segments.back());
  kernels::repeat_rows(a.data(), segments.data(), {a.rows(), a.lanes()}, out.data());
  return out;
}

Values spread(Segments segments, const Values& a) {
  return a.rows() == 1 ? a : repeat(segments, a);
}

Values deviations(Segments segments, const Values& a, const Values& weights) {
  return a - spread(segments, means(segments, a, weights));
}

Values squared_deviations(Segments segments, const Values& a, const Values& weights) {
  const Values centres = means(segments, a, weights);
  const Values out = a.workspace().uninitialised(centres.rows());
  kernels::segment_squares(a.data(), weights.data(), centres.data(), segments.data(),
                           {out.rows(), out.lanes()}, out.data());
  return out;
}

}  // namespace jackpot
