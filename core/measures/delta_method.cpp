#include "core/measures/delta_method.hpp"

#include <algorithm>

namespace jackpot {

Figure coefficient_of_variation(const CoMoments& m, double mean, double v) {
  const double cv = std::sqrt(v) / std::abs(mean);
  if (v == 0) return {cv, 0};
  // The influence on log cv is x^2 / 2v - (x + y) / mean, with x and y centred.
  const double of_squares = m.central(4, 0) - m.central(2, 0) * m.central(2, 0);
  const double of_sums = m.central(2, 0) + 2 * m.central(1, 1) + m.central(0, 2);
  const double spread = of_squares / (4 * v * v) + of_sums / (mean * mean) -
                        (m.central(3, 0) + m.central(2, 1)) / (v * mean);
  return {cv, cv * std::sqrt(std::max(spread, 0.0) / m.weight)};
}

DeltaMethod::DeltaMethod(const CoMoments& estimate, bool exact)
    : estimate_(estimate),
      v_(estimate.weight > 0 ? estimate.sums[0] / (estimate.weight - (exact ? 0 : 1)) : NAN) {}

double DeltaMethod::variance_of(const CoMoments& m, Influence g) {
  return g.linear * g.linear * m.central(0, 2) + 2 * g.linear * g.square * m.central(0, 3) +
         g.square * g.square * (m.central(0, 4) - m.central(0, 2) * m.central(0, 2));
}

double DeltaMethod::covariance_with_squares(const CoMoments& m, Influence g) const {
  const double shift = m.mean_x - estimate_.mean_x;
  return g.linear * (m.central(2, 1) + 2 * shift * m.central(1, 1)) +
         g.square *
             (m.central(2, 2) - m.central(2, 0) * m.central(0, 2) + 2 * shift * m.central(1, 2));
}

double DeltaMethod::standard_error(double weight, double variance, double covariance,
                                   double by_v) const {
  const double squares =
      estimate_.central(4, 0) - estimate_.central(2, 0) * estimate_.central(2, 0);
  const double total =
      variance / weight + (by_v * by_v * squares + 2 * by_v * covariance) / estimate_.weight;
  return std::sqrt(std::max(total, 0.0));
}

double DeltaMethod::standard_error(const CoMoments& moments, Influence g, double by_v) const {
  return standard_error(moments.weight, variance_of(moments, g),
                        covariance_with_squares(moments, g), by_v);
}

double DeltaMethod::standard_error(const Paired& paired, Influence own, Influence reference,
                                   double by_v) const {
  const CoMoments& m = paired[2];
  const double cross =
      own.linear * (reference.linear * m.central(1, 1) + reference.square * m.central(1, 2)) +
      own.square * (reference.linear * m.central(2, 1) +
                    reference.square * (m.central(2, 2) - m.central(2, 0) * m.central(0, 2)));
  return standard_error(
      m.weight, variance_of(paired[0], own) + variance_of(paired[1], reference) + 2 * cross,
      covariance_with_squares(paired[0], own) + covariance_with_squares(paired[1], reference),
      by_v);
}

Figure DeltaMethod::variance() const { return {v_, v_ == 0 ? 0 : standard_error(1, 0, 0, 1)}; }

Figure DeltaMethod::relative_bias(const CoMoments& moments) const {
  const double ratio = moments.weight > 0 ? moments.mean_y / v_ : NAN;
  return {ratio - 1, standard_error(moments, {1 / v_, 0}, -ratio / v_)};
}

Figure DeltaMethod::rrmse(const CoMoments& moments) const {
  const double bias = moments.mean_y - v_;
  const double rmse = std::sqrt(moments.central(0, 2) + bias * bias);
  const double by_mse = rmse == 0 ? 0 : 1 / (2 * rmse * v_);
  return {rmse / v_, standard_error(moments, {2 * bias * by_mse, by_mse},
                                    -2 * bias * by_mse - rmse / (v_ * v_))};
}

Figure DeltaMethod::bias_reduction(const Paired& paired) const {
  const double reduction = paired[2].weight > 0 ? (paired[1].mean_y - paired[0].mean_y) / v_ : NAN;
  return {reduction, standard_error(paired, {-1 / v_, 0}, {1 / v_, 0}, -reduction / v_)};
}

Figure DeltaMethod::relative_efficiency(const Paired& paired) const {
  const double bias = paired[0].mean_y - v_;
  const double reference_bias = paired[1].mean_y - v_;
  const double mse = paired[0].central(0, 2) + bias * bias;
  const double ratio = (paired[1].central(0, 2) + reference_bias * reference_bias) / mse;
  return {ratio, standard_error(paired, {-2 * bias * ratio / mse, -ratio / mse},
                                {2 * reference_bias / mse, 1 / mse},
                                2 * (ratio * bias - reference_bias) / mse)};
}

}  // namespace jackpot
