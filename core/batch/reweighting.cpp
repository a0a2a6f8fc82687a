#include "core/batch/reweighting.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/interrupt.hpp"
#include "core/base/kernels/resample_kernels.hpp"
#include "core/base/rounding.hpp"
#include "core/batch/tangent/updated_totals.hpp"

namespace jackpot {
namespace {

void note_negative_factors(const WeightFactors& factors, std::span<std::uint8_t> events) {
  const std::size_t groups = factors.rows * factors.stride / EightLanes::kLanes;
  if (factors.stride > 1 && !kernels::has_negative({factors.data, EightLanes::kLanes, groups}))
    return;
  for (std::size_t row = 0; row < factors.rows; ++row) {
    for (std::size_t b = 0; b < factors.sets; ++b)
      events[b] |= factors.data[row * factors.stride + b] < 0 ? kNegativeWeights : 0;
  }
}

}  // namespace

Reweighting::Reweighting(const Sample& sample, std::size_t stage, std::size_t stride,
                         Scratch& scratch)
    : fitted_(sample.estimation), treatment_(sample.allowance), sample_(&sample) {
  if (fitted_ != nullptr) {
    row_of_ = sample.unit_of_each_element(stage, scratch).data();
    return;
  }
  const std::size_t units = sample.stages[stage].units.size();
  const bool is_between = stage > 0 && stage + 1 < sample.stages.size();
  const Segments elements = is_between ? sample.elements_of(stage, scratch) : Segments();
  std::size_t count = sample.weighted.size();
  size_columns_ = scratch.take<Index>(count);
  columns_ = scratch.take<const double*>(2 * count);
  for (std::size_t q = 0; q < size_columns_.size(); ++q) {
    const double* const values = columns_[q] =
        (stage == 0 ? sample.psu_totals : sample.weighted)[q].data();
    if (is_between) {
      double* const sums = scratch.take<double>(units).data();
      for (std::size_t j = 0; j < units; ++j)
        sums[j] = std::accumulate(values + elements[j], values + elements[j + 1], 0.0);
      columns_[q] = sums;
    }
    size_columns_[q] = q;
    if (stride == 1 || sample.plan->has_one_sign(q)) continue;
    double* const sizes = scratch.take<double>(units).data();
    std::transform(columns_[q], columns_[q] + units, sizes, [](double x) { return std::abs(x); });
    columns_[size_columns_[q] = count++] = sizes;
  }
  columns_ = columns_.first(count);
}

Reweighting::Fates Reweighting::run(const WeightFactors& factors, std::size_t first,
                                    std::size_t count, double* out, Scratch& scratch) const {
  const Fates fates{scratch.filled(factors.sets, Failure::kNone),
                    scratch.filled<std::uint8_t>(factors.sets, 0)};
  const Scratch::Scope scope(scratch);
  if (fitted_ != nullptr) {
    through_steps(factors, first, count, out, fates, scratch);
  } else {
    if (factors.may_be_negative) note_negative_factors(factors, fates.events);
    from_totals(factors, first, count, out, scratch);
  }
  return fates;
}

void Reweighting::through_steps(const WeightFactors& factors, std::size_t first, std::size_t count,
                                double* out, const Fates& fates, Scratch& scratch) const {
  const std::span<EightLanes> estimates = scratch.take<EightLanes>(count);
  for (std::size_t done = 0; done < factors.sets; done += EightLanes::kLanes) {
    const Scratch::Scope scope(scratch);
    const kernels::Lookup table =
        factors.stride == 1
            ? look_up_in(in_all_lanes({factors.data, factors.rows}, scratch), row_of_)
            : kernels::Lookup{factors.data + done, factors.stride, factors.rows, row_of_};
    const std::size_t used = std::min(EightLanes::kLanes, factors.sets - done);
    const auto [begin, end] = factors.changed.value_or(std::pair(0, 0));
    throw_if_interrupted();
    if (shortcut_ == nullptr || !factors.changed ||
        !shortcut_->reweight({table, begin, end, factors.rescaled}, first, estimates,
                             fates.events.subspan(done, used), scratch)) {
      ReplicateWeights weights(fitted_->elements(), table, used, treatment_, scratch);
      if (factors.changed) weights.limit_to(begin, end, factors.rescaled);
      if (factors.spare_first_phase) weights.spare_first_phase();
      fitted_->reweight(weights, first, estimates);
      std::copy_n(weights.events().begin(), used, &fates.events[done]);
      for (std::size_t b = 0; b < used; ++b) fates.failures[done + b] = weights.failure(b);
    }
    for (std::size_t i = 0; i < count; ++i)
      std::copy_n(estimates[i].lanes, used, out + i * factors.stride + done);
  }
}

std::span<double> Reweighting::totals(const WeightFactors& factors, Scratch& scratch) const {
  const std::size_t lanes = factors.stride;
  const std::size_t variables = size_columns_.size();
  const std::span<double> found = scratch.take<double>(2 * variables * lanes);
  double* const errors = found.data() + variables * lanes;
  const double share =
      blocked_rounding(sample_->elements()) + (lanes > 1 ? running_rounding(factors.rows) : 0);
  if (lanes > 1)
    kernels::factor_totals(factors.data, {factors.rows, lanes}, columns_, found.data());
  // Downwards, because a variable's errors may overwrite the sizes of a later one.
  for (std::size_t q = variables; q-- > 0;) {
    if (lanes == 1)
      kernels::inner_product({factors.data, factors.rows}, {columns_[q], factors.rows}, &found[q],
                             &errors[q]);
    const double* const sizes = lanes == 1 ? errors + q : &found[size_columns_[q] * lanes];
    for (std::size_t b = 0; b < lanes; ++b) errors[q * lanes + b] = share * std::abs(sizes[b]);
  }
  return found;
}

void Reweighting::from_totals(const WeightFactors& factors, std::size_t first, std::size_t count,
                              double* out, Scratch& scratch) const {
  throw_if_interrupted();
  const std::size_t lanes = factors.stride;
  const std::span<const double> found = totals(factors, scratch);
  for (std::size_t i = 0; i < count; ++i) {
    const Scratch::Scope scope(scratch);
    const Statistic& h = sample_->plan->statistics[first + i];
    const std::span<double> values = scratch.take<double>(h.node_count() * lanes);
    const std::span<double> errors = scratch.take<double>(values.size());
    for (const Index leaf : h.leaves()) {
      const std::size_t at = h.node(leaf).a * lanes;
      std::copy_n(&found[at], lanes, &values[leaf * lanes]);
      std::copy_n(&found[found.size() / 2 + at], lanes, &errors[leaf * lanes]);
    }
    h.complete(values.data(), errors.data(), lanes);
    std::ranges::copy(values.last(lanes), out + i * lanes);
  }
}

}  // namespace jackpot
