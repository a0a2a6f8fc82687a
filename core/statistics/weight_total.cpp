#include "core/statistics/weight_total.hpp"

#include "core/base/rounding.hpp"

namespace jackpot {
namespace {

class FittedWeightTotal final : public FittedFunctional {
 public:
  FittedWeightTotal(const WeightFormula& term, const WeightedElements& sample, Memory memory)
      : term_(term),
        sample_(sample),
        terms_(term.evaluate(sample.elements, sample.multipliers, memory.kept)) {
    const std::span<double> sums = memory.kept.filled(sample.domains(), 0.0);
    const std::span<double> bounds = memory.kept.filled(sample.domains(), 0.0);
    each_respondent(
        [&](std::size_t k, Index d) { add(k, d, terms_.multipliers[k], sums[d], bounds[d]); });
    values = sums;
    errors = bounds;
  }

  void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                 EightLanes* reweighted_errors) const override {
    std::fill_n(reweighted_values, sample_.domains(), EightLanes{});
    std::fill_n(reweighted_errors, sample_.domains(), EightLanes{});
    const std::span<const EightLanes> terms = term_.evaluate(sample_.elements, weights);
    each_respondent([&](std::size_t k, Index d) {
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
        add(k, d, terms[k][lane], reweighted_values[d][lane], reweighted_errors[d][lane]);
    });
  }

  std::span<const double> slopes(Index domain, Index /*term*/, Scratch& scratch) const override {
    return in_domain(domain, scratch, [&](std::size_t k) { return terms_.slopes[k]; });
  }

  std::span<const double> direct_slopes(Index domain, Index /*term*/,
                                        Scratch& scratch) const override {
    return in_domain(domain, scratch, [&](std::size_t k) {
      return terms_.multipliers[k] - terms_.slopes[k] * sample_.multipliers[k];
    });
  }

 private:
  template <class Visit>
  void each_respondent(Visit visit) const {
    for (std::size_t k = 0; k < sample_.elements.size(); ++k) {
      if (sample_.elements.responds[k] != 0) visit(k, sample_.domain(k));
    }
  }

  void add(std::size_t k, Index domain, double multiplier, double& sum, double& bound) const {
    const double term = sample_.elements.weights[k] * multiplier;
    sum += term;
    bound += std::abs(term) * (running_rounding(sample_.counts[domain]) + sample_.rounding);
  }

  template <class Slope>
  std::span<const double> in_domain(Index domain, Scratch& scratch, Slope slope) const {
    const std::span<double> out = scratch.filled(sample_.elements.size(), 0.0);
    each_respondent([&](std::size_t k, Index d) {
      if (d == domain) out[k] = sample_.elements.weights[k] * slope(k);
    });
    return out;
  }

  const WeightFormula& term_;
  const WeightedElements& sample_;
  WeightFormula::Result terms_;
};

}  // namespace

WeightTotal::WeightTotal(const Expression& f, const Population& population, std::string_view place)
    : term_(call_of("*", {call_of("weight", {}), f}), population, place), columns_(columns_in(f)) {}

const FittedFunctional& WeightTotal::fit(const WeightedElements& sample, Memory memory) const {
  return memory.make<FittedWeightTotal>(term_, sample, memory);
}

}  // namespace jackpot
