// The statistics that are formulas of totals.

#include <algorithm>
#include <cmath>

#include "core/statistics/registry.hpp"

namespace jackpot {
namespace {

Index ratio_of(ProgramBuilder& program, const Expression& y, const Expression& x) {
  const Index numerator = program.total(y);
  return program.over(numerator, program.total(x));
}

/// count()^2 times the covariance.
Index cross_product(ProgramBuilder& program, const Expression& y, const Expression& x) {
  const Index dy = program.centred(y);
  const Index dx = program.centred(x);
  const Index count = program.total(literal(1));
  const Index raw = program.times(count, program.total(Centring::Product{dy, dx}));
  const Index sum_y = program.total(Centring::Product{dy, {}});
  const Index sums = program.times(sum_y, program.total(Centring::Product{dx, {}}));
  return program.node({Statistic::Operation::kSubtract, raw, sums});
}

/// A cross product in units in which the product of two cannot overflow or underflow.
Index rescaled(ProgramBuilder& program, Index product, const Expression& y, const Expression& x) {
  const auto scale = [&](const Expression& formula) {
    const auto [least, most] =
        std::ranges::minmax(program.centred_values(program.centred(formula)));
    const int power = most == least ? 0 : std::ilogb(most - least);
    return std::abs(power) < 100 ? 1 : std::ldexp(1.0, -power);
  };
  const double factor = scale(y) * scale(x);
  return factor == 1 ? product : program.times(program.constant(factor), product);
}

Index compile_covariance(ProgramBuilder& program, const Expression& call) {
  const Index yx = cross_product(program, call.arguments.front(), call.arguments.back());
  const Index count = program.total(literal(1));
  return program.over(yx, program.times(count, count));
}

Index compile_correlation(ProgramBuilder& program, const Expression& call) {
  const Expression& y = call.arguments[0];
  const Expression& x = call.arguments[1];
  const Index yx = cross_product(program, y, x);
  const Index yy = rescaled(program, cross_product(program, y, y), y, y);
  const Index xx = rescaled(program, cross_product(program, x, x), x, x);
  const Index root = program.node({Statistic::Operation::kRoot, program.times(yy, xx)});
  return program.over(rescaled(program, yx, y, x), root);
}

Index compile_slope(ProgramBuilder& program, const Expression& call) {
  const Index yx = cross_product(program, call.arguments[0], call.arguments[1]);
  return program.over(yx, cross_product(program, call.arguments[1], call.arguments[1]));
}

}  // namespace

std::vector<StatisticMethod> moment_statistics() {
  using Call = const Expression&;
  const auto total = [](ProgramBuilder& p, Call call) { return p.total(call.arguments[0]); };
  const auto count = [](ProgramBuilder& p, Call) { return p.total(literal(1)); };
  const auto mean = [](ProgramBuilder& p, Call call) {
    return ratio_of(p, call.arguments[0], literal(1));
  };
  const auto ratio = [](ProgramBuilder& p, Call call) {
    return ratio_of(p, call.arguments[0], call.arguments[1]);
  };
  constexpr bool kTakesWeight = true;
  return {{"total", {"y"}, "the weighted sum", total, kTakesWeight},
          {"count", {}, "the sum of the weights", count},
          {"mean", {"y"}, "total(y) / count()", mean, kTakesWeight},
          {"ratio", {"y", "x"}, "total(y) / total(x)", ratio, kTakesWeight},
          {"variance", {"y"}, "with the divisor count()", compile_covariance},
          {"covariance", {"y", "x"}, "with the divisor count()", compile_covariance},
          {"correlation", {"y", "x"}, "Pearson's coefficient", compile_correlation},
          {"slope", {"y", "x"}, "of the least-squares line of y on x", compile_slope}};
}

}  // namespace jackpot
