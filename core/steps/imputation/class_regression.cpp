#include "core/steps/imputation/class_regression.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/symmetric_system.hpp"

namespace jackpot {

ClassRegression::ClassRegression(const DonorClasses& classes, const SamplePredictors& x,
                                 const std::vector<double>& y, std::span<const double> incoming,
                                 Memory memory)
    : classes_(classes),
      x_(x),
      y_(memory.kept.filled(incoming.size(), 0.0)),
      fitted_(memory.kept.filled(incoming.size(), 0.0)),
      solved_(memory.kept.take<double>(classes.size() * width())) {
  const Elements& elements = classes.elements;
  for (const Index k : classes.item.donors) y_[k] = y[elements.rows[k]];
  Scratch& scratch = memory.temporary;
  const Scratch::Scope scope(scratch);
  ReplicateWeights weights =
      ReplicateWeights::unchanged(elements, 1, StepTreatment::kRepeat, scratch);
  weights.replace(in_all_lanes(incoming, scratch));
  const std::span<const EightLanes> sums = sum_equations(weights);
  for (Index c = 0; c < classes.size(); ++c) {
    if (classes.recipients(c).empty()) continue;
    double* const own = &solved_[c * width()];
    Index failed = 0;
    const Failure cause = solve(weights, sums, c, 0, own, failed);
    if (failure_ == Failure::kNone) {
      failure_ = cause;
      failed_element_ = failed;
    }
    for (const Index k : classes.donors(c)) fitted_[k] = predict(k, own);
    for (const Index k : classes.recipients(c)) fitted_[k] = predict(k, own);
  }
}

std::size_t ClassRegression::width() const { return SymmetricSystem::entries(x_.count) + x_.count; }

double ClassRegression::predict(Index element, const double* solved) const {
  const double* const x = x_.of(element);
  return std::inner_product(x, x + x_.count, solved + SymmetricSystem::entries(x_.count), 0.0);
}

std::span<const EightLanes> ClassRegression::sum_equations(const ReplicateWeights& weights) const {
  Scratch& scratch = weights.scratch();
  const std::span<EightLanes> sums = scratch.filled(width() * classes_.size(), EightLanes{});
  const Scratch::Scope scope(scratch);
  const std::span<double> terms = scratch.filled(y_.size(), 0.0);
  EightLanes* next = sums.data();
  const auto add = [&](std::size_t column, const double* values, std::size_t stride) {
    for (const Index k : classes_.item.donors)
      terms[k] = classes_.donor_weights[k] * x_.instrument(k, column) * values[k * stride];
    weights.add(terms, classes_.of_element.data(), next);
    next += classes_.size();
  };
  for (std::size_t i = 0; i < x_.count; ++i) {
    for (std::size_t j = 0; j <= i; ++j) add(i, x_.values.data() + j, x_.count);
  }
  for (std::size_t i = 0; i < x_.count; ++i) add(i, y_.data(), 1);
  return sums;
}

Failure ClassRegression::solve(const ReplicateWeights& weights, std::span<const EightLanes> sums,
                               Index c, std::size_t lane, double* out, Index& failed) const {
  for (std::size_t i = 0; i < width(); ++i) out[i] = sums[i * classes_.size() + c][lane];
  const SymmetricSystem system(out, x_.count);
  const bool is_full = system.factor().rank == x_.count;
  system.solve(out + SymmetricSystem::entries(x_.count));
  if (is_full) return Failure::kNone;

  const bool has_donor = std::ranges::any_of(
      classes_.donors(c), [&](Index k) { return weights.multiplier(k, lane) != 0; });
  const Scratch::Scope scope(weights.scratch());
  double* const x = weights.scratch().take<double>(x_.count).data();
  for (const Index k : classes_.recipients(c)) {
    if (weights.count(k, lane) == 0) continue;
    failed = k;
    if (!has_donor) return Failure::kNoRespondents;
    std::copy_n(x_.of(k), x_.count, x);
    if (!system.determines(x)) return Failure::kSingular;
  }
  return Failure::kNone;
}

void ClassRegression::refit(ReplicateWeights& weights, std::span<EightLanes> out) const {
  const Scratch::Scope scope(weights.scratch());
  const std::span<const EightLanes> sums = sum_equations(weights);
  double* const own = weights.scratch().take<double>(width()).data();
  for (const Index k : classes_.item.recipients) out[k] = EightLanes::all(fitted_[k]);
  for (Index c = 0; c < classes_.size(); ++c) {
    const std::span<const Index> recipients = classes_.recipients(c);
    for (std::size_t lane = 0; !recipients.empty() && lane < weights.used(); ++lane) {
      Index failed = 0;
      const Failure cause = solve(weights, sums, c, lane, own, failed);
      weights.fail(lane, cause);
      if (cause != Failure::kNone) continue;
      // A recipient that the reweighting leaves out may have no fitted value there.
      for (const Index k : recipients) {
        if (weights.count(k, lane) != 0) out[k][lane] = predict(k, own);
      }
    }
  }
}

/// The derivative of b by a donor's multiplier is (the sum of w z x')^-1 d z e, where d is the
/// donor's design weight and e its residual.
void ClassRegression::pull_back(std::span<const double> by_fitted, std::span<double> slopes,
                                Scratch& scratch) const {
  for (Index c = 0; c < classes_.size(); ++c) {
    if (classes_.recipients(c).empty()) continue;
    const Scratch::Scope scope(scratch);
    const std::span<double> by_b = scratch.filled(x_.count, 0.0);
    for (const Index k : classes_.recipients(c)) {
      for (std::size_t i = 0; i < by_b.size(); ++i) by_b[i] += by_fitted[k] * x_.of(k)[i];
    }
    SymmetricSystem(&solved_[c * width()], x_.count).solve(by_b.data());
    for (const Index k : classes_.donors(c)) {
      double along = 0;
      for (std::size_t i = 0; i < by_b.size(); ++i) along += by_b[i] * x_.instrument(k, i);
      slopes[k] += classes_.donor_weights[k] * residual(k) * along;
    }
  }
}

}  // namespace jackpot
