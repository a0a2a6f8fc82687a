// The statistics that a distribution function decides. Calls on the same variable share its order.

#include <algorithm>

#include "core/statistics/quantiles/indicator_list.hpp"
#include "core/statistics/quantiles/woodruff_quantile.hpp"
#include "core/statistics/registry.hpp"

namespace jackpot {
namespace {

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
