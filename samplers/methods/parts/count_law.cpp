#include "samplers/methods/parts/count_law.hpp"

#include <cmath>

namespace jackpot {
namespace {

constexpr double kNegligibleMass = 1e-50;
/// Up to this many units are multiplied in one at a time; more are halved.
constexpr std::size_t kFewUnits = 32;

void cut_tails(CountLaw& law) {
  std::size_t begin = 0;
  std::size_t end = law.mass.size();
  while (law.mass[begin] < kNegligibleMass) ++begin;
  while (law.mass[end - 1] < kNegligibleMass) --end;
  if (end - begin == law.mass.size()) return;
  law.first += static_cast<int>(begin);
  for (std::vector<double>* values : {&law.mass, &law.weighted}) {
    if (!values->empty()) *values = {values->begin() + begin, values->begin() + end};
  }
}

void add_product(const std::vector<double>& a, const std::vector<double>& b,
                 std::vector<double>& sum) {
  sum.resize(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double factor = a[i];
    for (std::size_t j = 0; j < b.size(); ++j) sum[i + j] += factor * b[j];
  }
}

}  // namespace

CountLaw CountLaw::of(std::span<const double> odds, bool weigh) {
  if (odds.size() > kFewUnits) {
    const std::size_t half = odds.size() / 2;
    return of_union(of(odds.first(half), weigh), of(odds.subspan(half), weigh));
  }
  CountLaw law{.mass = std::vector<double>(odds.size() + 1),
               .weighted = std::vector<double>(weigh ? odds.size() + 1 : 0)};
  std::vector<double>& mass = law.mass;
  std::vector<double>& weighted = law.weighted;
  mass[0] = 1;
  std::size_t top = 0;
  for (const double unit : odds) {
    const double q = 1 / (1 + unit);
    const double p = unit * q;
    ++top;
    for (std::size_t j = top; weigh && j > 0; --j) {
      weighted[j] = q * weighted[j] + p * (weighted[j - 1] + q * mass[j - 1]);
    }
    for (std::size_t j = top; j > 0; --j) mass[j] = q * mass[j] + p * mass[j - 1];
    mass[0] *= q;
  }
  cut_tails(law);
  return law;
}

CountLaw CountLaw::of_union(const CountLaw& a, const CountLaw& b) {
  CountLaw law{.first = a.first + b.first, .mass = {}, .weighted = {}};
  add_product(a.mass, b.mass, law.mass);
  if (!a.weighted.empty()) {
    add_product(a.weighted, b.mass, law.weighted);
    add_product(a.mass, b.weighted, law.weighted);
  }
  cut_tails(law);
  return law;
}

std::vector<double> odds_of(std::span<const double> probabilities) {
  std::vector<double> odds(probabilities.begin(), probabilities.end());
  for (double& p : odds) p /= 1 - p;
  return odds;
}

double CountLaw::without(double odds, int count) const {
  return quotient_coefficient(mass, odds, count - first);
}

// The mass f and the quotient g obey f(j) = g(j) + odds g(j - 1). Solved upwards, this damps errors
// only while odds f(j) <= f(j + 1); solved downwards, only beyond that point. As f is log-concave
// there is one such point, and each coefficient is reached from its stable side.
void CountLaw::divide(double odds, double* quotient) const {
  const std::size_t top = mass.size() - 1;
  std::size_t turn = 0;
  double below = 0;
  for (; turn < top && odds * mass[turn] <= mass[turn + 1]; ++turn) {
    quotient[turn] = below = mass[turn] - odds * below;
  }
  quotient[top] = turn == top ? mass[top] - odds * below : 0;
  const double inverse = 1 / odds;
  double above = 0;
  for (std::size_t j = top; j > turn; --j) quotient[j - 1] = above = (mass[j] - above) * inverse;
}

// The recurrence of divide(), unrolled: an alternating series whose terms fall from the first on.
double quotient_coefficient(std::span<const double> coefficients, double odds, int at) {
  const auto size = static_cast<int>(coefficients.size());
  if (at < 0 || at >= size) return 0;
  const bool from_below = at + 1 == size || odds * coefficients[at] <= coefficients[at + 1];
  const int stride = from_below ? -1 : 1;
  const double ratio = from_below ? -odds : -1 / odds;
  double power = from_below ? 1 : 1 / odds;
  double sum = 0;
  for (int j = from_below ? at : at + 1; j >= 0 && j < size; j += stride) {
    const double term = power * coefficients[j];
    sum += term;
    if (std::abs(term) <= 0x1p-56 * sum) break;
    power *= ratio;
  }
  return sum;
}

}  // namespace jackpot
