#include "core/base/kernels/moment_kernels.hpp"

#include <algorithm>
#include <array>
#include <cassert>

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

/// Sums kept in 8 columns whatever the vector width, so that every width adds in the same order.
template <std::size_t kSums>
struct ColumnSums {
  double columns[kSums][kLaneGroup];

  HWY_INLINE void put(std::size_t column, const Reals (&sums)[kSums]) {
    for (std::size_t i = 0; i < kSums; ++i) store(sums[i], columns[i] + column);
  }
  double total(std::size_t i) const {
    const double* c = columns[i];
    return ((c[0] + c[1]) + (c[2] + c[3])) + ((c[4] + c[5]) + (c[6] + c[7]));
  }
};

std::size_t weigh_finite(const double* weights, const double* x, std::size_t count, double* out) {
  std::size_t zeroed = 0;
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Reals weight = load(weights + i);
    const auto finite = hn::IsFinite(load(x + i));
    zeroed += hn::CountTrue(kReal, hn::AndNot(finite, weight > real(0)));
    store(hn::IfThenElseZero(finite, weight), out + i);
  }
  return zeroed;
}

void moments_and_ranges(const double* weights, const double* x, const double* y, std::size_t count,
                        double* out) {
  // Offsets from one of the values, so that equal values give a spread of exactly zero.
  std::size_t pivot = 0;
  while (pivot < count && weights[pivot] == 0) ++pivot;
  if (pivot == count) {
    for (std::size_t i = 0; i < kMomentsAndRanges; ++i) out[i] = 0;
    return;
  }
  ColumnSums<3> first;
  Reals ends[4] = {real(0), real(0), real(0), real(0)};
  for (std::size_t column = 0; column < kLaneGroup; column += kWidth) {
    Reals sums[3] = {real(0), real(0), real(0)};
    for (std::size_t i = column; i < count; i += kLaneGroup) {
      const Reals w = load(weights + i);
      const Reals t = hn::IfThenElseZero(w > real(0), load(x + i) - real(x[pivot]));
      const Reals u = hn::IfThenElseZero(w > real(0), load(y + i) - real(y[pivot]));
      sums[0] += w;
      sums[1] += w * t;
      sums[2] += w * u;
      ends[0] = hn::Min(ends[0], t);
      ends[1] = hn::Max(ends[1], t);
      ends[2] = hn::Min(ends[2], u);
      ends[3] = hn::Max(ends[3], u);
    }
    first.put(column, sums);
  }
  out[0] = first.total(0);
  out[1] = x[pivot] + first.total(1) / out[0];
  out[2] = y[pivot] + first.total(2) / out[0];
  out[13] = x[pivot] + hn::GetLane(hn::MinOfLanes(kReal, ends[0]));
  out[14] = x[pivot] + hn::GetLane(hn::MaxOfLanes(kReal, ends[1]));
  out[15] = y[pivot] + hn::GetLane(hn::MinOfLanes(kReal, ends[2]));
  out[16] = y[pivot] + hn::GetLane(hn::MaxOfLanes(kReal, ends[3]));

  ColumnSums<10> centred;
  for (std::size_t column = 0; column < kLaneGroup; column += kWidth) {
    Reals sums[10];
    for (Reals& sum : sums) sum = real(0);
    for (std::size_t i = column; i < count; i += kLaneGroup) {
      const Reals w = load(weights + i);
      const Reals t = hn::IfThenElseZero(w > real(0), load(x + i) - real(out[1]));
      const Reals u = hn::IfThenElseZero(w > real(0), load(y + i) - real(out[2]));
      const Reals wt = w * t;
      const Reals wtt = wt * t;
      const Reals uu = u * u;
      const Reals wuu = w * uu;
      sums[0] += wtt;
      sums[1] += wtt * t;
      sums[2] += wtt * (t * t);
      sums[3] += wuu;
      sums[4] += wuu * u;
      sums[5] += wuu * uu;
      sums[6] += wt * u;
      sums[7] += wtt * u;
      sums[8] += wt * uu;
      sums[9] += wtt * uu;
    }
    centred.put(column, sums);
  }
  for (std::size_t i = 0; i < 10; ++i) out[3 + i] = centred.total(i);
}

void symmetric_intervals(const double* estimate, const double* variance, const double* critical,
                         std::size_t count, double* se, double* lower, double* upper) {
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Reals error = hn::Sqrt(load(variance + i));
    const Reals margin = load(critical + i) * error;
    store(error, se + i);
    store(load(estimate + i) - margin, lower + i);
    store(load(estimate + i) + margin, upper + i);
  }
}

/// How far outside its interval a truth may lie and still be held. A limit may equal the truth but
/// for rounding, as a census's does, or a percentile of a discrete estimate. The slack stays a
/// negligible part of any width that is more than rounding itself, however large the truth.
HWY_INLINE Reals coverage_slack(Reals truth, Reals width) {
  const Reals size = hn::Abs(truth);
  const Reals rounding = real(1e-13) * size;
  return hn::IfThenElse(width > real(2e-14) * size, hn::Min(rounding, real(1e-6) * width),
                        rounding);
}

/// As tally_intervals_about(), but `held` may be null.
void tally_coverage(const double* weights, const double* variance, const double* lower,
                    const double* upper, const double* truths, bool each, std::size_t count,
                    double* width, double* held, double* four_sums) {
  const Reals shared = real(*truths);
  ColumnSums<4> tallies;
  for (std::size_t column = 0; column < kLaneGroup; column += kWidth) {
    Reals sums[4] = {real(0), real(0), real(0), real(0)};
    for (std::size_t i = column; i < count; i += kLaneGroup) {
      const Reals w = load(weights + i);
      const Reals low = load(lower + i);
      const Reals high = load(upper + i);
      const Reals truth = each ? load(truths + i) : shared;
      const Reals slack = coverage_slack(truth, high - low);
      const Reals holds =
          hn::IfThenElseZero(hn::And(low <= truth + slack, high >= truth - slack), w);
      if (held != nullptr) store(holds, held + i);
      sums[0] += holds;
      sums[1] += hn::IfThenElseZero(low > truth + slack, w);
      sums[2] += hn::IfThenElseZero(high < truth - slack, w);
      sums[3] += hn::IfThenElseZero(load(variance + i) < real(0), w);
      store(high - low, width + i);
    }
    tallies.put(column, sums);
  }
  for (std::size_t i = 0; i < 4; ++i) four_sums[i] = tallies.total(i);
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(weigh_finite);
std::size_t weigh_finite(const double* weights, const double* x, std::size_t count, double* out) {
  assert(count % kLaneGroup == 0);
  return HWY_DYNAMIC_DISPATCH(weigh_finite)(weights, x, count, out);
}

HWY_EXPORT(moments_and_ranges);
void moments_and_ranges(const double* weights, const double* x, const double* y, std::size_t count,
                        double* out) {
  assert(count % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(moments_and_ranges)(weights, x, y, count, out);
}

void co_moments(const double* weights, const double* x, const double* y, std::size_t count,
                double* out) {
  std::array<double, kMomentsAndRanges> all{};
  moments_and_ranges(weights, x, y, count, all.data());
  std::copy_n(all.begin(), 13, out);
}

HWY_EXPORT(symmetric_intervals);
void symmetric_intervals(const double* estimate, const double* variance, const double* critical,
                         std::size_t count, double* se, double* lower, double* upper) {
  assert(count % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(symmetric_intervals)(estimate, variance, critical, count, se, lower, upper);
}

HWY_EXPORT(tally_coverage);
void tally_intervals(const double* weights, const double* variance, const double* lower,
                     const double* upper, double truth, std::size_t count, double* width,
                     double* four_sums) {
  assert(count % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(tally_coverage)
  (weights, variance, lower, upper, &truth, false, count, width, nullptr, four_sums);
}

void tally_intervals_about(const double* weights, const double* variance, const double* lower,
                           const double* upper, const double* truths, bool each, std::size_t count,
                           double* width, double* held, double* four_sums) {
  assert(count % kLaneGroup == 0);
  HWY_DYNAMIC_DISPATCH(tally_coverage)
  (weights, variance, lower, upper, truths, each, count, width, held, four_sums);
}

}  // namespace jackpot::kernels
#endif
