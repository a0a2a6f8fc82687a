#include "core/population/functions.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <functional>
#include <numbers>

#include "core/base/expression/syntax.hpp"
#include "core/population/text/numbers.hpp"

namespace jackpot {
namespace {

/// The operation, or NaN if either argument is NaN.
template <class Operation>
double strictly(double a, double b) {
  return std::isunordered(a, b) ? kNoNumber : static_cast<double>(Operation()(a, b));
}

double logical_not(double a) { return strictly<std::equal_to<>>(a, 0); }
double logical_and(double a, double b) {
  return a == 0 || b == 0 ? 0 : strictly<std::logical_and<>>(a, b);
}
double logical_or(double a, double b) {
  return logical_not(logical_and(logical_not(a), logical_not(b)));
}

double least_of(double a, double b) { return std::isunordered(a, b) ? kNoNumber : std::min(a, b); }
double most_of(double a, double b) { return std::isunordered(a, b) ? kNoNumber : std::max(a, b); }
double raised(double a, double b) { return std::isunordered(a, b) ? kNoNumber : std::pow(a, b); }

/// Halves go to the even neighbour, and `digits` counts as the nearest whole number, as in R.
double round_to(double a, double digits) {
  const double scale = std::pow(10.0, std::abs(std::floor(digits + 0.5)));
  return digits < 0 ? std::nearbyint(a / scale) * scale : std::nearbyint(a * scale) / scale;
}

/// With the sign of the divisor, as in R.
double modulo(double a, double b) {
  const double rest = std::fmod(a, b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest + 0.0;
}

/// So that a is (a %/% b) * b + a %% b, also where a / b rounds up to a whole number.
double whole_quotient(double a, double b) {
  return b == 0 || std::isinf(a) ? a / b : std::nearbyint((a - modulo(a, b)) / b);
}

double normal_probability(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }
double normal_density(double z) { return std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi); }

double normal_quantile(double p) {
  if (p == 0 || p == 1) return p == 0 ? -HUGE_VAL : HUGE_VAL;
  return p > 0 && p < 1 ? -std::numbers::sqrt2 * boost::math::erfc_inv(2 * p) : kNoNumber;
}

/// The argument's slope times `rate`. A slope of 0 gives 0, even where the rate is infinite.
double moved_by(Dual argument, double rate) {
  return argument.slope == 0 ? 0 : argument.slope * rate;
}

double slope_of_power(double result, Dual a, Dual b) {
  return moved_by(a, b.value * std::pow(a.value, b.value - 1)) +
         moved_by(b, result * std::log(a.value));
}
double slope_of_extreme(double result, Dual a, Dual b) {
  return result == a.value ? a.slope : b.slope;
}
double slope_of_remainder(double /*result*/, Dual a, Dual b) {
  return a.slope - moved_by(b, whole_quotient(a.value, b.value));
}

using OfOne = double (*)(double);
using OfTwo = double (*)(double, double);
using Slope = double (*)(double, Dual, Dual);

constexpr RowFunction smooth(std::string_view name, OfOne value, Slope slope) {
  return {name, value, nullptr, false, slope};
}
constexpr RowFunction smooth(std::string_view name, OfTwo value, Slope slope) {
  return {name, nullptr, value, false, slope};
}
/// Constant but for jumps.
constexpr RowFunction stepped(std::string_view name, OfOne of_one, OfTwo of_two) {
  return {name, of_one, of_two, false, [](double, Dual, Dual) { return 0.0; }, true};
}

/// Linearised variances read the derivatives. A test holds each against its function.
constexpr RowFunction kRowFunctions[] = {
    smooth("+", strictly<std::plus<>>, [](double, Dual a, Dual b) { return a.slope + b.slope; }),
    {"-", [](double a) { return -a; }, strictly<std::minus<>>, false,
     [](double, Dual a, Dual b) { return std::isnan(b.value) ? -a.slope : a.slope - b.slope; }},
    smooth("*", strictly<std::multiplies<>>,
           [](double, Dual a, Dual b) { return a.slope * b.value + a.value * b.slope; }),
    smooth("/", strictly<std::divides<>>,
           [](double result, Dual a, Dual b) { return (a.slope - result * b.slope) / b.value; }),
    {"%%", nullptr, modulo, false, slope_of_remainder, true},
    stepped("%/%", nullptr, whole_quotient),
    smooth("^", raised, slope_of_power),
    stepped("==", nullptr, strictly<std::equal_to<>>),
    stepped("!=", nullptr, strictly<std::not_equal_to<>>),
    stepped("<", nullptr, strictly<std::less<>>),
    stepped("<=", nullptr, strictly<std::less_equal<>>),
    stepped(">", nullptr, strictly<std::greater<>>),
    stepped(">=", nullptr, strictly<std::greater_equal<>>),
    stepped("&", nullptr, logical_and),
    stepped("|", nullptr, logical_or),
    stepped("!", logical_not, nullptr),
    smooth(
        "log", [](double a) { return std::log(a); },
        [](double, Dual a, Dual) { return a.slope / a.value; }),
    smooth(
        "log10", [](double a) { return std::log10(a); },
        [](double, Dual a, Dual) { return a.slope / (a.value * std::numbers::ln10); }),
    smooth(
        "exp", [](double a) { return std::exp(a); },
        [](double result, Dual a, Dual) { return a.slope * result; }),
    smooth(
        "sqrt", [](double a) { return std::sqrt(a); },
        [](double result, Dual a, Dual) { return moved_by(a, 0.5 / result); }),
    smooth(
        "abs", [](double a) { return std::abs(a); },
        [](double, Dual a, Dual) { return a.value < 0 ? -a.slope : a.slope; }),
    stepped(
        "floor", [](double a) { return std::floor(a); }, nullptr),
    stepped(
        "ceiling", [](double a) { return std::ceil(a); }, nullptr),
    stepped(
        "round", [](double a) { return std::nearbyint(a); }, round_to),
    {"min", nullptr, least_of, true, slope_of_extreme},
    {"max", nullptr, most_of, true, slope_of_extreme},
    {"pmin", nullptr, least_of, true, slope_of_extreme},
    {"pmax", nullptr, most_of, true, slope_of_extreme},
    smooth("pnorm", normal_probability,
           [](double, Dual a, Dual) { return a.slope * normal_density(a.value); }),
    smooth("qnorm", normal_quantile,
           [](double result, Dual a, Dual) { return moved_by(a, 1 / normal_density(result)); }),
    smooth(
        "plogis", [](double z) { return 1 / (1 + std::exp(-z)); },
        [](double result, Dual a, Dual) { return a.slope * result * (1 - result); }),
    smooth(
        "qlogis", [](double p) { return std::log(p / (1 - p)); },
        [](double, Dual a, Dual) { return moved_by(a, 1 / (a.value * (1 - a.value))); }),
};

}  // namespace

const RowFunction* find_row_function(std::string_view name) {
  const auto* found = std::ranges::find(kRowFunctions, name, &RowFunction::name);
  return found == std::end(kRowFunctions) ? nullptr : found;
}

std::vector<std::string> row_function_names() {
  std::vector<std::string> names;
  for (const RowFunction& function : kRowFunctions) {
    if (syntax::is_name_part(function.name.front())) names.emplace_back(function.name);
  }
  return names;
}

}  // namespace jackpot
