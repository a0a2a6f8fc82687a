#include "core/statistics/quantiles/indicator_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/statistics/quantiles/sorted_sample.hpp"

namespace jackpot {
namespace {

/// A quantile that holds this share of the population stays put in many samples.
constexpr double kManyTies = 0.05;

class FittedIndicators final : public FittedFunctional {
 public:
  FittedIndicators(std::span<const Indicator> indicators, const RankedColumn& column,
                   const WeightedElements& sample, Memory memory)
      : indicators_(indicators), multipliers_(sample.multipliers), sorted_(column, sample, memory) {
    const std::span<double> results = memory.kept.take<double>(sample.domains() * terms());
    const std::span<double> bounds = memory.kept.take<double>(results.size());
    for (std::size_t at = 0; at < results.size(); ++at)
      evaluate(at % terms(), sorted_[at / terms()], results[at], bounds[at]);
    values = results;
    errors = bounds;
  }

  void replicate(const ReplicateWeights& weights, EightLanes* replicate_values,
                 EightLanes* replicate_errors) const override {
    sorted_.replicate(weights, [&](Index domain, const auto& functions) {
      for (std::size_t term = 0, at = domain * terms(); term < terms(); ++term, ++at) {
        for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
          evaluate(term, functions[lane], replicate_values[at][lane], replicate_errors[at][lane]);
      }
    });
  }

  std::span<const double> slopes(Index domain, Index term, Scratch& scratch) const override {
    return sorted_.slopes(
        domain, indicators_[term].influence(sorted_[domain], sorted_.respondents(domain), scratch),
        scratch);
  }

  std::span<const double> input_slopes(Index domain, Index term, std::size_t /*input*/,
                                       Scratch& scratch) const override {
    const std::span<const double> per_multiplier =
        sorted_.slopes(domain, indicators_[term].by_value(sorted_[domain], scratch), scratch);
    const std::span<double> out = scratch.take<double>(multipliers_.size());
    for (std::size_t k = 0; k < out.size(); ++k) out[k] = multipliers_[k] * per_multiplier[k];
    return out;
  }

 private:
  std::size_t terms() const { return indicators_.size(); }

  /// A quantile is one of the values, so it has no error.
  void evaluate(std::size_t term, const StepFunction& f, double& value, double& error) const {
    value = indicators_[term].value(f);
    const bool is_exact = indicators_[term].kind == Indicator::Kind::kQuantile;
    error = is_exact ? 0 : 2 * f.rounding() * std::abs(value);
  }

  std::span<const Indicator> indicators_;
  std::span<const double> multipliers_;
  SortedSample sorted_;
};

}  // namespace

Index IndicatorList::add(const Indicator& indicator) {
  const Index term = std::ranges::find(indicators_, indicator) - indicators_.begin();
  if (term == indicators_.size()) indicators_.push_back(indicator);
  return term;
}

const FittedFunctional& IndicatorList::fit(const WeightedElements& sample, Memory memory) const {
  return memory.make<FittedIndicators>(indicators_, *column_, sample, memory);
}

std::string IndicatorList::caution(Index term) const {
  const auto [kind, parameter] = indicators_[term];
  if (kind == Indicator::Kind::kGini) return "";
  const double share =
      kind == Indicator::Kind::kQuintileRatio
          ? std::max(column_->tied_share(0.2), column_->tied_share(0.8))
          : column_->tied_share(kind == Indicator::Kind::kQuantile ? parameter : 0.5);
  if (share <= kManyTies) return "";
  return fmt::format(
      "{:.0f}% of the population are tied at a quantile of {}, so the estimate moves in jumps, and "
      "variance estimators that take it for continuous may be far off",
      100 * share, to_string(column_->formula));
}

}  // namespace jackpot
