// The step `trim`: a respondent's weight w becomes min(cap, w + shift), where the cap is a multiple
// of the mean weight and the shift keeps the total. In a reweighting, an element that counts as c
// rows gives each the weight w / c.

#include <algorithm>

#include "core/steps/by_lane.hpp"
#include "core/steps/registry.hpp"

namespace jackpot {
namespace {

struct Trimming {
  /// The respondents' weights, and their number.
  double total = 0;
  double count = 0;
  double cap = 0;
  double shift = 0;
  /// How many stay below the cap.
  double below = 0;

  bool caps(double weight, double rows) const {
    return rows > 0 && weight + rows * shift > rows * cap;
  }
};

/// Trims the multipliers. Each round caps those that the last shift lifted above the cap.
Trimming trim(double most, const Elements& elements, std::span<double> multipliers,
              std::span<const double> counts) {
  const auto each_respondent = [&](auto visit) {
    for (std::size_t k = 0; k < elements.size(); ++k) {
      if (elements.responds[k] != 0) visit(k, elements.weights[k] * multipliers[k], counts[k]);
    }
  };
  Trimming found;
  each_respondent([&](std::size_t, double weight, double rows) {
    found.total += weight;
    found.count += rows;
  });
  found.below = found.count;
  if (!(found.total > 0 && found.count > 0)) return found;
  found.cap = most * found.total / found.count;
  for (double last_shift = -1; found.shift > last_shift;) {
    last_shift = found.shift;
    double excess = 0;
    found.below = found.count;
    each_respondent([&](std::size_t, double weight, double rows) {
      if (!found.caps(weight, rows)) return;
      excess += weight - rows * found.cap;
      found.below -= rows;
    });
    found.shift = std::max(last_shift, excess / found.below);
  }
  each_respondent([&](std::size_t k, double weight, double rows) {
    if (found.caps(weight, rows)) {
      multipliers[k] = rows * found.cap / elements.weights[k];
    } else {
      multipliers[k] += rows * found.shift / elements.weights[k];
    }
  });
  return found;
}

Failure failure_of(const Trimming& trimming) {
  if (trimming.count == 0) return Failure::kNoRespondents;
  return trimming.cap > 0 && trimming.below > 0 ? Failure::kNone : Failure::kNoSolution;
}

class FittedTrim final : public FittedStep {
 public:
  FittedTrim(double most, const Elements& elements, std::span<const double> incoming, Memory memory)
      : most_(most), elements_(elements), incoming_(incoming) {
    const std::span<double> out = memory.kept.take<double>(incoming.size());
    std::ranges::copy(incoming, out.begin());
    trimming_ = trim(most, elements, out, elements.counts(memory.temporary));
    multipliers = out;
    reads_counts = true;
    failure = failure_of(trimming_);
  }

  void repeat(ReplicateWeights& weights) const override {
    repeat_by_lane(weights,
                   [&](std::size_t, std::span<double> own, std::span<const double> counts) {
                     return failure_of(trim(most_, elements_, own, counts));
                   });
  }

  /// With the same rows capped: the cap moves with the mean, and the shift with the excess.
  void pull_back(std::span<double> slopes, std::span<double> direct,
                 Scratch& /*scratch*/) const override {
    const Trimming& t = trimming_;
    const std::span<const double> d = elements_.weights;
    const auto is_capped = [&](std::size_t k) { return t.caps(d[k] * incoming_[k], 1); };
    double by_cap = 0;
    double by_excess = 0;
    for (std::size_t k = 0; k < d.size(); ++k) {
      if (elements_.responds[k] != 0) (is_capped(k) ? by_cap : by_excess) += slopes[k] / d[k];
    }
    by_excess /= t.below;
    by_cap -= by_excess * (t.count - t.below);
    for (std::size_t k = 0; k < d.size(); ++k) {
      if (elements_.responds[k] == 0) continue;
      const double by_weight = slopes[k] / d[k];
      slopes[k] = d[k] * ((is_capped(k) ? by_excess : by_weight) + by_cap * t.cap / t.total);
      direct[k] +=
          (is_capped(k) ? t.cap : t.shift) * (by_weight - by_excess) - by_cap * t.cap / t.count;
    }
  }

  std::string explain(Scratch& /*scratch*/) const override {
    return "trimming needs respondents whose weights have a positive mean";
  }

 private:
  double most_;
  const Elements& elements_;
  std::span<const double> incoming_;
  Trimming trimming_;
};

class Trim final : public Step {
 public:
  explicit Trim(const StepContext& context) : most_(context.options["max"].number()) {}

  const FittedStep& fit(const Elements& elements, std::span<const double> incoming,
                        Memory memory) const override {
    return memory.make<FittedTrim>(most_, elements, incoming, memory);
  }

 private:
  double most_;
};

}  // namespace

StepMethod trim_step() {
  return {
      .name = "trim",
      .summary = "Caps the respondents' weights, and spreads the excess equally over the others",
      .options = {{"max", "the cap, as a multiple of the mean weight",
                   ValueType::number(1).but_not(1), kRequired}},
      .make = make_step<Trim>};
}

}  // namespace jackpot
