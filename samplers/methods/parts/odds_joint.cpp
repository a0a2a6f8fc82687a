#include "samplers/methods/parts/odds_joint.hpp"

#include <cmath>

#include "samplers/methods/parts/pair_formula.hpp"

namespace jackpot {
namespace {

/// A difference below this share of its terms has lost too many digits.
constexpr double kCancelled = 0x1p-11;

}  // namespace

OddsJoint::Tail OddsJoint::Tail::without(double odds, double q, double new_top,
                                         double new_next) const {
  const double new_next_sum = q * (next_sum + odds * new_next);
  return {.top = new_top,
          .next = new_next,
          .sum = q * (sum + odds * new_top),
          .next_sum = new_next_sum,
          .moment = q * (moment + odds * new_next_sum)};
}

OddsJoint::OddsJoint(std::span<const double> odds, Index n, OddsLaw law)
    : m_(static_cast<int>(n) - 2),
      sampford_(law == OddsLaw::kSampford),
      law_(CountLaw::of(odds)),
      constant_d_(d_if_equal(odds, n)) {
  Tail all;
  for (int j = law_.first; j < m_; ++j) {
    all.next_sum += law_(j);
    all.moment += (m_ - j) * law_(j);
  }
  all.sum = all.next_sum + law_(m_);
  scale_ = 1 / (sampford_ ? all.moment + 2 * all.sum + law_(m_ + 1) : law_(m_ + 2));

  units_.reserve(odds.size());
  for (const double w : odds) {
    const double q = 1 / (1 + w);
    units_.push_back({w, q, all.without(w, q, law_.without(w, m_), law_.without(w, m_ - 1))});
  }
}

void OddsJoint::fill(std::span<const Index> units, Scratch& scratch, double* out) const {
  const Scratch::Scope scope(scratch);
  const std::span<Unit> chosen = scratch.take<Unit>(units.size());
  const std::span<double> without_k = scratch.take<double>(law_.mass.size());
  for (std::size_t i = 0; i < units.size(); ++i) {
    const Unit k = chosen[i] = units_[units[i]];
    const auto probability = [&](const Unit& l, double top, double next) {
      if (!sampford_) return scale_ * k.odds * l.odds * top;
      const Tail pair = k.tail.without(l.odds, l.q, top, next);
      return scale_ * k.odds * l.odds * (pair.moment + (k.q + l.q) * pair.sum);
    };
    // Most pairs that cancel are ties, so the last one's result is kept.
    double divided_odds = -1;
    double divided_probability = 0;
    double* row = out + i * units.size();
    for (std::size_t j = 0; j < i; ++j) {
      const Unit& l = chosen[j];
      const double difference = k.odds * k.tail.top - l.odds * l.tail.top;
      if (std::abs(difference) > kCancelled * k.odds * k.tail.top) {
        const double inverse = 1 / (k.odds - l.odds);
        row[j] = probability(l, difference * inverse,
                             (k.odds * k.tail.next - l.odds * l.tail.next) * inverse);
        continue;
      }
      if (l.odds != divided_odds) {
        if (divided_odds < 0) law_.divide(k.odds, without_k.data());
        const int at = m_ - law_.first;
        divided_odds = l.odds;
        divided_probability =
            probability(l, quotient_coefficient(without_k, l.odds, at),
                        sampford_ ? quotient_coefficient(without_k, l.odds, at - 1) : 0);
      }
      row[j] = divided_probability;
    }
  }
}

}  // namespace jackpot
