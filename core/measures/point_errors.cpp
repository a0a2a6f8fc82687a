#include "core/measures/point_errors.hpp"

#include <algorithm>

namespace jackpot {
namespace {

/// The variance of z^2, from the mean and the central moments of z.
double variance_of_square(double mean, double second, double third, double fourth) {
  return fourth - second * second + 4 * mean * (third + mean * second);
}

double error_of_mean(double variance, double weight) {
  return std::sqrt(std::max(variance, 0.0) / (weight - 1));
}

}  // namespace

PointErrors::PointErrors(const CoMoments& estimate, const CoMoments& joint, double mean, bool exact)
    : joint_(joint), mean_(mean), v_(DeltaMethod(estimate, exact).variance().value) {
  if (estimate.weight == 0) mean_ = joint_.mean_x = NAN;
  if (v_ != 0) return;
  // An estimate that varies by rounding alone, as in a census, has no spread and may have no bias.
  for (std::size_t k = 0; k < joint_.sums.size(); ++k) {
    if (CoMoments::kPowers[k][0] > 0) joint_.sums[k] = 0;
  }
  if (std::abs(joint_.mean_x) <= 1e-13 * std::abs(joint_.mean_y)) joint_.mean_x = 0;
}

PointErrors PointErrors::about(double truth, const CoMoments& estimate, bool exact) {
  CoMoments joint{estimate.weight, estimate.mean_x - truth, truth};
  std::copy_n(estimate.sums.begin(), 3, joint.sums.begin());
  return {estimate, joint, estimate.mean_x, exact};
}

PointErrors PointErrors::about_each(const CoMoments& error, const CoMoments& with_truth,
                                    bool exact) {
  CoMoments joint = with_truth;
  if (joint.weight == 0) joint.mean_y = NAN;
  return {error, joint, joint.mean_x + joint.mean_y, exact};
}

double PointErrors::standard_error(double a, double b) const {
  return error_of_mean(a * a * joint_.central(2, 0) + 2 * a * b * joint_.central(1, 1) +
                           b * b * joint_.central(0, 2),
                       joint_.weight);
}

bool PointErrors::vanishes(double mean) const {
  return std::abs(mean) <= 1e-12 * std::sqrt(joint_.central(2, 0) + joint_.central(0, 2));
}

Figure PointErrors::truth() const {
  return {joint_.mean_y, joint_.central(0, 2) > 0 ? standard_error(0, 1) : 0};
}

Figure PointErrors::mean() const { return {mean_, standard_error(1, 1)}; }

Figure PointErrors::bias() const { return {joint_.mean_x, standard_error(1, 0)}; }

Figure PointErrors::relative_bias() const {
  if (vanishes(joint_.mean_y)) return {NAN, NAN};
  const double ratio = joint_.mean_x / joint_.mean_y;
  return {ratio, standard_error(1, -ratio) / std::abs(joint_.mean_y)};
}

Figure PointErrors::cv() const {
  return vanishes(mean_) ? Figure{NAN, NAN} : coefficient_of_variation(joint_, mean_, v_);
}

Figure PointErrors::mse() const {
  const CoMoments& m = joint_;
  return {
      m.central(2, 0) + m.mean_x * m.mean_x,
      error_of_mean(variance_of_square(m.mean_x, m.central(2, 0), m.central(3, 0), m.central(4, 0)),
                    m.weight)};
}

Figure PointErrors::rmse() const {
  const Figure square = mse();
  const double root = std::sqrt(square.value);
  return {root, root > 0 ? square.se / (2 * root) : 0};
}

Figure mse_ratio(const CoMoments& m) {
  const double a = m.mean_x;
  const double b = m.mean_y;
  const double below = m.central(0, 2) + b * b;
  const double ratio = (m.central(2, 0) + a * a) / below;
  const double covariance = m.central(2, 2) - m.central(2, 0) * m.central(0, 2) +
                            2 * (a * m.central(1, 2) + b * m.central(2, 1)) +
                            4 * a * b * m.central(1, 1);
  // The variance of x^2 - ratio y^2.
  const double variance =
      variance_of_square(a, m.central(2, 0), m.central(3, 0), m.central(4, 0)) -
      2 * ratio * covariance +
      ratio * ratio * variance_of_square(b, m.central(0, 2), m.central(0, 3), m.central(0, 4));
  return {ratio, error_of_mean(variance, m.weight) / below};
}

}  // namespace jackpot
