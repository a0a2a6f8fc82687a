#include "core/sample/replicate_weights.hpp"

#include <algorithm>

#include "core/base/kernels/kernels.hpp"
#include "core/base/rounding.hpp"

namespace jackpot {

ReplicateWeights ReplicateWeights::unchanged(const Elements& elements, std::size_t used,
                                             StepTreatment treatment, Scratch& scratch) {
  const std::span<const EightLanes> ones = scratch.filled(1, EightLanes::all(1));
  return {elements, look_up_in(ones, scratch.filled<Index>(elements.size(), 0).data()), used,
          treatment, scratch};
}

std::span<EightLanes> ReplicateWeights::impute(Index item) {
  if (imputed_.empty())
    imputed_ = scratch_.filled<const EightLanes*>(elements_.items.size(), nullptr);
  const std::span<EightLanes> values =
      scratch_.take<EightLanes>(elements_.items[item].item->features.size() * elements_.size());
  imputed_[item] = values.data();
  return values;
}

std::span<EightLanes> ReplicateWeights::written_out() const {
  const std::span<EightLanes> multipliers = scratch_.take<EightLanes>(elements_.size());
  kernels::multiply_out(first_, second_, multipliers);
  return multipliers;
}

void ReplicateWeights::limit_to(std::size_t begin, std::size_t end, const RescaledRun& run) {
  assert(begin <= end && end <= elements_.size());
  if (4 * (end - begin) > elements_.size()) return;
  const std::span<EightLanes> changes = scratch_.take<EightLanes>(factors_.row_count);
  for (std::size_t row = 0; row < changes.size(); ++row) {
    for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
      changes[row][lane] = factors_.rows[row * factors_.stride + lane] - run.factor;
  }
  changes_ = look_up_in(changes, factors_.row_of + begin);
  begin_ = begin;
  end_ = end;
  run_ = run;
}

std::pair<std::span<const double>, std::span<const double>> ReplicateWeights::before_changes(
    std::span<const double> values, const Index* classes, std::size_t count, ClassSums& known,
    Scratch& home) const {
  const auto add_run = [&](std::size_t begin, std::size_t end, double factor, double* sums,
                           double* sizes) {
    for (std::size_t k = begin; k < end; ++k) {
      sums[classes[k]] += factor * values[k];
      sizes[classes[k]] += factor * std::abs(values[k]);
    }
  };
  if (known.classes != classes) {
    known = {classes, home.filled(count, 0.0), home.filled(count, 0.0)};
    add_run(0, values.size(), 1, known.sums.data(), known.sizes.data());
  }
  if (run_ == RescaledRun()) return {known.sums, known.sizes};
  if (known.run == RescaledRun()) {
    known.rescaled_sums = home.take<double>(count);
    known.rescaled_sizes = home.take<double>(count);
  }
  if (std::exchange(known.run, run_) != run_) {
    // The additions are summed apart, since each is too small to be added to a whole class's sum
    // without loss.
    std::ranges::fill(known.rescaled_sums, 0);
    std::ranges::fill(known.rescaled_sizes, 0);
    add_run(run_.begin, run_.end, run_.factor - 1, known.rescaled_sums.data(),
            known.rescaled_sizes.data());
    kernels::add_multiple(1, known.sums, known.rescaled_sums);
    kernels::add_multiple(1, known.sizes, known.rescaled_sizes);
  }
  return {known.rescaled_sums, known.rescaled_sizes};
}

void ReplicateWeights::sum_by_class(std::span<const double> values, const Index* classes,
                                    std::span<const double> own, EightLanes* sums) const {
  if (has_few_changes() && run_ == RescaledRun()) return add_changes(values, classes, own, sums);
  std::fill_n(sums, own.size(), EightLanes{});
  add(values, classes, sums);
}

void ReplicateWeights::sum_by_class(std::span<const double> values, const Index* classes,
                                    ClassSums& known, Scratch& home,
                                    std::span<EightLanes> sums) const {
  if (has_few_changes()) {
    const auto before = before_changes(values, classes, sums.size(), known, home).first;
    return add_changes(values, classes, before, sums.data());
  }
  std::ranges::fill(sums, EightLanes{});
  add(values, classes, sums.data());
}

void ReplicateWeights::sum_factors_by_class(std::span<const double> values, const Index* classes,
                                            ClassSums& known, Scratch& home,
                                            std::span<EightLanes> sums) const {
  if (changes_.rows != nullptr && first_.rows == factors_.rows) {
    const auto before = before_changes(values, classes, sums.size(), known, home).first;
    return add_changes(values, classes, before, sums.data());
  }
  std::ranges::fill(sums, EightLanes{});
  kernels::add_weighted(factors_, {}, values, classes, sums.data(), nullptr);
}

void ReplicateWeights::add_changes(std::span<const double> values, const Index* classes,
                                   std::span<const double> before, EightLanes* sums) const {
  kernels::fill_rows(before.data(), {before.size(), EightLanes::kLanes}, sums->lanes);
  kernels::add_weighted(changes_, {}, values.subspan(begin_, end_ - begin_), classes + begin_, sums,
                        nullptr);
  // A class that a reweighting empties has exactly nothing left.
  const double share = 2 * running_rounding(end_ - begin_);
  for (std::size_t k = begin_; k < end_; ++k) {
    for (double& sum : sums[classes[k]].lanes)
      sum = unless_rounding(sum, share * before[classes[k]]);
  }
}

void ReplicateWeights::sum(std::span<const double> values, ClassSums& known, Scratch& home,
                           EightLanes& total, EightLanes& size) const {
  const std::size_t classes = second_.row_count;
  if (changes_.rows == nullptr || !has_classes_ || 2 * classes > values.size())
    return sum(values, total, size);
  const auto [sums, sizes] = before_changes(values, second_.row_of, classes, known, home);
  kernels::Lookup table = second_;
  table.row_of = elements_.positions.data();
  kernels::weighted_sum(table, {}, sums, &total, &size);
  EightLanes change;
  if (!std::ranges::equal(sums, sizes)) kernels::weighted_sum(table, {}, sizes, &change, &size);
  EightLanes change_size;
  table.row_of = second_.row_of + begin_;
  kernels::weighted_sum(changes_, table, values.subspan(begin_, end_ - begin_), &change,
                        &change_size);
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
    total[lane] += change[lane];
    // Where deleted terms held most of the size, the subtraction has cost digits.
    if (2 * change_size[lane] > size[lane]) return sum(values, total, size);
  }
}

void ReplicateWeights::multiply_by_class(std::span<const EightLanes> table, const Index* classes) {
  multiply(table, classes);
  has_classes_ = true;
}

void ReplicateWeights::multiply(std::span<const EightLanes> table, const Index* row_of) {
  if (second_.rows != nullptr) replace(written_out());
  second_ = look_up_in(table, row_of);
  assert(kernels::covers(second_, elements_.size()));
  has_classes_ = false;
}

void ReplicateWeights::recount(std::span<const EightLanes> counts) {
  assert(counts.size() == elements_.size());
  counts_ = look_up_in(counts, elements_.positions.data());
}

void ReplicateWeights::replace(std::span<const EightLanes> multipliers) {
  assert(multipliers.size() == elements_.size());
  first_ = look_up_in(multipliers, elements_.positions.data());
  second_ = changes_ = {};
  has_classes_ = false;
}

std::array<std::uint8_t, EightLanes::kLanes> ReplicateWeights::events() const {
  std::array<std::uint8_t, EightLanes::kLanes> events = {};
  const std::size_t used = std::min(used_, events.size());
  for (std::size_t lane = 0; lane < used; ++lane) {
    if (failures_[lane] != Failure::kNone) events[lane] = kReplicateFailed;
  }
  if (!kernels::has_negative(first_) && !kernels::has_negative(second_)) return events;
  const Scratch::Scope scope(scratch_);
  const std::span<const EightLanes> multipliers = written_out();
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    for (std::size_t lane = 0; elements_.responds[k] != 0 && lane < used; ++lane) {
      if (multipliers[k][lane] < -kSolverRounding) events[lane] |= kNegativeWeights;
    }
  }
  return events;
}

std::span<EightLanes> in_all_lanes(std::span<const double> values, Scratch& scratch) {
  const std::span<EightLanes> out = scratch.take<EightLanes>(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) out[i] = EightLanes::all(values[i]);
  return out;
}

}  // namespace jackpot
