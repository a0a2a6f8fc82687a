// The statistics that a distribution function decides. Calls on the same variable share its order.

#include <algorithm>
#include <cmath>

#include "core/statistics/quantiles/indicators.hpp"
#include "core/statistics/quantiles/sorted_sample.hpp"
#include "core/statistics/quantiles/woodruff_quantile.hpp"
#include "core/statistics/registry.hpp"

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

  void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                 EightLanes* reweighted_errors) const override {
    sorted_.reweight(weights, [&](Index domain, const auto& functions) {
      for (std::size_t term = 0, at = domain * terms(); term < terms(); ++term, ++at) {
        for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
          evaluate(term, functions[lane], reweighted_values[at][lane], reweighted_errors[at][lane]);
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

/// The indicators of one variable, a term each. They share each sample's order, and each
/// reweighting's distribution function.
class IndicatorList final : public Functional {
 public:
  explicit IndicatorList(std::shared_ptr<const RankedColumn> column) : column_(std::move(column)) {}

  /// The indicator's term. All must be added before the first fit.
  Index add(const Indicator& indicator) {
    const Index term = std::ranges::find(indicators_, indicator) - indicators_.begin();
    if (term == indicators_.size()) indicators_.push_back(indicator);
    return term;
  }

  std::size_t terms() const override { return indicators_.size(); }
  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override {
    return memory.make<FittedIndicators>(indicators_, *column_, sample, memory);
  }
  std::vector<Expression> inputs() const override { return {column_->formula}; }
  std::vector<std::string> fixed_columns() const override { return {}; }
  bool is_smooth(Index term) const override {
    return indicators_[term].kind == Indicator::Kind::kGini;
  }
  bool has_input_slopes(Index term) const override { return is_smooth(term); }

  std::string caution(Index term) const override {
    const auto [kind, parameter] = indicators_[term];
    if (kind == Indicator::Kind::kGini) return "";
    const double share =
        kind == Indicator::Kind::kQuintileRatio
            ? std::max(column_->tied_share(0.2), column_->tied_share(0.8))
            : column_->tied_share(kind == Indicator::Kind::kQuantile ? parameter : 0.5);
    if (share <= kManyTies) return "";
    return fmt::format(
        "{:.0f}% of the population are tied at a quantile of {}, so the estimate moves in jumps, "
        "and "
        "variance estimators that take it for continuous may be far off",
        100 * share, to_string(column_->formula));
  }

 private:
  std::shared_ptr<const RankedColumn> column_;
  std::vector<Indicator> indicators_;
};

/// A call's second argument, which must be one number above 0, and below 1 for a quantile.
double second_argument(ProgramBuilder& program, const Expression& call, bool is_quantile) {
  const Expression& second = call.arguments[1];
  const std::vector<double> values = second.kind == Expression::Kind::kNumber
                                         ? std::vector{second.number}
                                         : program.population().evaluate(second, program.place());
  const auto [least, most] = std::ranges::minmax(values);
  if (least == most && least > 0 && (!is_quantile || least < 1)) return least;
  program.fail(fmt::format("the second argument of {}() must be one number {}; found {}", call.name,
                           is_quantile ? "between 0 and 1" : "above 0, such as 0.6",
                           to_string(second)));
}

/// A call with no second argument is the median.
double probability_of(ProgramBuilder& program, const Expression& call) {
  return call.arguments.size() == 1 ? 0.5 : second_argument(program, call, true);
}

std::shared_ptr<const RankedColumn> ranked(ProgramBuilder& program, const Expression& y) {
  return program.shared<const RankedColumn>("ranks " + to_string(y), [&] {
    return std::make_shared<RankedColumn>(y, program.population().evaluate(y, program.place()));
  });
}

/// The indicators of one variable in the same domains are the terms of one functional.
template <Indicator::Kind kKind>
Index compile_indicator(ProgramBuilder& program, const Expression& call) {
  Indicator indicator{kKind};
  if (kKind == Indicator::Kind::kQuantile) indicator.parameter = probability_of(program, call);
  if (kKind == Indicator::Kind::kPovertyRate)
    indicator.parameter = second_argument(program, call, false);
  const Expression& y = call.arguments[0];
  const auto list = program.shared<IndicatorList>(
      fmt::format("indicators {} {}", fmt::ptr(program.domains()), to_string(y)),
      [&] { return std::make_shared<IndicatorList>(ranked(program, y)); });
  return program.leaf(list, list->add(indicator));
}

std::shared_ptr<const Functional> with_woodruff(ProgramBuilder& program, const Expression& call) {
  const double p = probability_of(program, call);
  return std::make_shared<WoodruffQuantile>(ranked(program, call.arguments[0]), p);
}

}  // namespace

std::vector<StatisticMethod> quantile_statistics() {
  using enum Indicator::Kind;
  return {{"quantile",
           {"y", "p"},
           "the value with a share p of the weight at or below it",
           compile_indicator<kQuantile>,
           false,
           with_woodruff},
          {"median", {"y"}, "quantile(y, 0.5)", compile_indicator<kQuantile>, false, with_woodruff},
          {"gini", {"y"}, "Gini's index", compile_indicator<kGini>},
          {"poverty_rate",
           {"y", "k"},
           "the share below k times the median",
           compile_indicator<kPovertyRate>},
          {"quintile_ratio",
           {"y"},
           "the total of the top fifth over that of the bottom fifth",
           compile_indicator<kQuintileRatio>}};
}

}  // namespace jackpot
