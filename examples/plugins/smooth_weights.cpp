// A step of a procedure: each respondent's weight becomes the mean weight of the respondents in its
// class. That keeps each class's total weight, and removes the weights' variation within it.
//
// Steps speak of a weight w by its multiplier w / d, where d is the design weight. Under a
// jackknife's or a bootstrap's weights an element counts as c rows, and so gets c times the mean.

#include <algorithm>

#include "studies/plugin.hpp"

namespace {

using namespace jackpot;

/// The respondents of one class.
struct ClassSum {
  double weight = 0;
  double rows = 0;

  double mean() const { return rows == 0 ? 0 : weight / rows; }
};

/// The step on one sample.
class FittedSmoothing final : public FittedStep {
 public:
  FittedSmoothing(const Categories& classes, const Elements& elements,
                  std::span<const double> incoming, Memory memory)
      : classes_(classes), elements_(elements) {
    const std::span<double> out = memory.kept.take<double>(incoming.size());
    std::ranges::copy(incoming, out.begin());
    sums_ = smooth(out, elements.counts(memory.temporary), memory.kept);
    multipliers = out;
    reads_counts = true;
  }

  /// For jackknives and bootstraps: the same again, on each set of replicate weights.
  void repeat(ReplicateWeights& weights) const override {
    repeat_by_lane(weights,
                   [&](std::size_t, std::span<double> own, std::span<const double> counts) {
                     smooth(own, counts, weights.scratch());
                     return Failure::kNone;
                   });
  }

  /// For linearisation: the chain rule, through each class's mean.
  void pull_back(std::span<double> slopes, std::span<double> direct,
                 Scratch& scratch) const override {
    const Scratch::Scope scope(scratch);
    const std::span<const double> d = elements_.weights;
    // The derivative by a class's total weight.
    const std::span<double> by_total = scratch.filled(sums_.size(), 0.0);
    each_respondent(
        [&](std::size_t k, Index c) { by_total[c] += slopes[k] / d[k] / sums_[c].rows; });
    each_respondent([&](std::size_t k, Index c) {
      const double by_count = sums_[c].mean() * (slopes[k] / d[k] - by_total[c]);
      slopes[k] = by_total[c] * d[k];
      direct[k] += by_count;
    });
  }

 private:
  /// Calls visit(element, its class).
  template <class Visit>
  void each_respondent(Visit visit) const {
    for (std::size_t k = 0; k < elements_.size(); ++k) {
      if (elements_.responds[k] != 0) visit(k, classes_.codes[elements_.rows[k]]);
    }
  }

  /// Changes the multipliers, and returns the sums by class.
  std::span<ClassSum> smooth(std::span<double> own, std::span<const double> counts,
                             Scratch& memory) const {
    const std::span<const double> d = elements_.weights;
    const std::span<ClassSum> sums = memory.filled(classes_.labels.size(), ClassSum{});
    each_respondent([&](std::size_t k, Index c) {
      sums[c].weight += d[k] * own[k];
      sums[c].rows += counts[k];
    });
    each_respondent([&](std::size_t k, Index c) { own[k] = counts[k] * sums[c].mean() / d[k]; });
    return sums;
  }

  const Categories& classes_;
  const Elements& elements_;
  std::span<const ClassSum> sums_;
};

/// The step, prepared on the population.
class Smoothing final : public Step {
 public:
  explicit Smoothing(const StepContext& context)
      : classes_(context.population.categories(context.options["within"].text(),
                                               context.options["within"].place())) {}

  const FittedStep& fit(const Elements& elements, std::span<const double> incoming,
                        Memory memory) const override {
    return memory.make<FittedSmoothing>(classes_, elements, incoming, memory);
  }

 private:
  Categories classes_;
};

/// The option's type tells Jackpot to read that column, and to prepare the step again wherever a
/// redrawn population changes it.
StepMethod smooth_weights_step() {
  return {.name = "smooth-weights",
          .summary = "Gives the respondents of each class their mean weight",
          .options = {{"within", "a category, whose levels are the classes", ValueType::category(),
                       kRequired}},
          .make = make_step<Smoothing>};
}

}  // namespace

JACKPOT_PLUGIN(smooth_weights_step())
