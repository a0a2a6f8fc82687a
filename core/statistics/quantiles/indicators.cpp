// The linearised values are those of Deville (1999) and Osier (2009), and for a share of the total
// those of Langel and Tille (2011). Where they have p, these have the share that the quantile
// really reaches, so that the values sum to 0 under the weights even at ties.

#include "core/statistics/quantiles/indicators.hpp"

#include <cassert>
#include <cmath>

namespace jackpot {
namespace {

double quotient_or_nan(double a, double b) { return b == 0 ? NAN : a / b; }

/// Half the sum of w_k w_l |y_k - y_l| over pairs equals the sum, over the gaps between
/// neighbouring values, of gap * mass below * mass above.
double gini(const StepFunction& f) {
  double spread = 0;
  double amount = f.mass(0) * f.value(0);
  for (std::size_t g = 1; g < f.steps(); ++g) {
    const double below = f.mass_up_to(g - 1);
    spread += (f.value(g) - f.value(g - 1)) * below * (f.total() - below);
    amount += f.mass(g) * f.value(g);
  }
  return quotient_or_nan(spread / f.total(), amount);
}

/// z = A / (W Y) - G (1 / W + y / Y), where G is the index, W the sum of the weights, Y the total
/// of y, and A the sum of w_l |y - y_l|.
void gini_influence(const StepFunction& f, std::span<double> z) {
  const double index = gini(f);
  const double amount = f.amount(0, f.steps());
  double distances = 0;
  for (std::size_t g = 1; g < f.steps(); ++g) distances += f.mass(g) * (f.value(g) - f.value(0));
  for (std::size_t g = 0; g < f.steps(); ++g) {
    if (g > 0) distances += (f.value(g) - f.value(g - 1)) * (2 * f.mass_up_to(g - 1) - f.total());
    z[g] = (distances / f.total() - index * f.value(g)) / amount - index / f.total();
  }
}

/// Adds a multiple of the influence on the share in the first steps: (1[among them] - share) / W.
void add_share_influence(const StepFunction& f, std::size_t count, double multiple,
                         std::span<double> z) {
  const double share = f.share_of_first(count);
  const double scale = multiple / f.total();
  for (std::size_t g = 0; g < z.size(); ++g) z[g] += scale * (g < count ? 1 - share : -share);
}

/// Adds a multiple of a quantile's influence: minus that of the share up to it, over the density.
void add_quantile_influence(const StepFunction& f, double p, double bandwidth, double multiple,
                            std::span<double> z, Scratch& scratch) {
  const std::size_t step = f.step_at(p);
  const double density = f.density(f.value(step), bandwidth, scratch);
  add_share_influence(f, step + 1, density > 0 ? -multiple / density : NAN, z);
}

double quintile_ratio(const StepFunction& f) {
  return quotient_or_nan(f.amount(f.step_at(0.8) + 1, f.steps()), f.amount(0, f.step_at(0.2) + 1));
}

/// The total up to a quantile q has z = (y - q) 1[y <= q] + q F(q), which needs no density.
void quintile_ratio_influence(const StepFunction& f, std::span<double> z) {
  const auto up_to = [&](std::size_t step, std::size_t g) {
    const double q = f.value(step);
    return (g <= step ? f.value(g) - q : 0) + q * f.share_of_first(step + 1);
  };
  const std::size_t low = f.step_at(0.2);
  const std::size_t high = f.step_at(0.8);
  const double bottom = f.amount(0, low + 1);
  const double ratio = quintile_ratio(f);
  for (std::size_t g = 0; g < z.size(); ++g)
    z[g] = (f.value(g) - up_to(high, g) - ratio * up_to(low, g)) / bottom;
}

}  // namespace

double Indicator::value(const StepFunction& f) const {
  if (!f.is_defined()) return NAN;
  if (kind == Kind::kQuantile) return f.quantile(parameter);
  if (kind == Kind::kGini) return gini(f);
  if (kind == Kind::kQuintileRatio) return quintile_ratio(f);
  return f.share_of_first(f.steps_below(parameter * f.quantile(0.5)));
}

std::span<const double> Indicator::influence(const StepFunction& f, double n,
                                             Scratch& scratch) const {
  const std::span<double> z = scratch.filled(f.steps(), 0.0);
  if (kind == Kind::kGini) {
    gini_influence(f, z);
  } else if (kind == Kind::kQuintileRatio) {
    quintile_ratio_influence(f, z);
  } else if (const double bandwidth = f.bandwidth(n); bandwidth == 0) {
    // All the weight is on one value.
    return z;
  } else if (kind == Kind::kQuantile) {
    add_quantile_influence(f, parameter, bandwidth, 1, z, scratch);
  } else {
    const double line = parameter * f.quantile(0.5);
    add_share_influence(f, f.steps_below(line), 1, z);
    add_quantile_influence(f, 0.5, bandwidth, parameter * f.density(line, bandwidth, scratch), z,
                           scratch);
  }
  return z;
}

/// Raising a value moves it away from the weight below, and towards that above.
std::span<const double> Indicator::by_value(const StepFunction& f, Scratch& scratch) const {
  assert(kind == Kind::kGini);
  const std::span<double> slopes = scratch.take<double>(f.steps());
  const double index = value(f);
  const double amount = f.amount(0, f.steps());
  for (std::size_t g = 0; g < slopes.size(); ++g) {
    const double below_less_above = 2 * f.mass_up_to(g) - f.mass(g) - f.total();
    slopes[g] = (below_less_above / f.total() - index) / amount;
  }
  return slopes;
}

}  // namespace jackpot
