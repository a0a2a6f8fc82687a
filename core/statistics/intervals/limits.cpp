#include "core/statistics/intervals/limits.hpp"

#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>

namespace jackpot {
namespace {

constexpr Limits kNoLimits = {NAN, NAN};
/// Past this effective size the beta quantiles are slow, and Wilson's limits are the same.
constexpr double kVastSize = 1e10;

bool is_proportion(double p) { return p >= 0 && p <= 1; }

double effective_size(double p, double se, double n) {
  return p == 0 || p == 1 ? n : p * (1 - p) / (se * se);
}

Limits score_limits(double p, double size, double critical) {
  const double k = critical * critical / size;
  const double reach = k / 2 + std::sqrt(k * p * (1 - p) + k * k / 4);
  // The roots' product is p^2 / (1 + k), which gives the near one without cancellation.
  const auto lower = [&](double share) { return share == 0 ? 0 : share * share / (share + reach); };
  return {lower(p), p == 1 ? 1 : (p + reach) / (1 + k)};
}

}  // namespace

double normal_quantile_of(double probability) {
  return quantile(boost::math::normal(), probability);
}

double student_quantile(double probability, double degrees) {
  return quantile(boost::math::students_t(degrees), probability);
}

Limits log_limits(double estimate, double se, double critical) {
  if (estimate == 0 && se == 0) return {0, 0};
  if (!(estimate > 0)) return kNoLimits;
  const double factor = std::exp(critical * se / estimate);
  return {estimate / factor, estimate * factor};
}

Limits logit_limits(double p, double se, double critical) {
  if (is_proportion(p) && se == 0) return {p, p};
  if (!(p > 0 && p < 1)) return kNoLimits;
  const double factor = std::exp(critical * se / (p * (1 - p)));
  return {p / (p + (1 - p) * factor), p / (p + (1 - p) / factor)};
}

Limits wilson_limits(double p, double se, double critical, double n) {
  return is_proportion(p) ? score_limits(p, effective_size(p, se, n), critical) : kNoLimits;
}

Limits korn_graubard_limits(double p, double se, double confidence, double n, double shrinkage) {
  namespace policies = boost::math::policies;
  using Quick = policies::policy<policies::promote_double<false>,
                                 policies::domain_error<policies::ignore_error>,
                                 policies::overflow_error<policies::ignore_error>,
                                 policies::evaluation_error<policies::ignore_error>>;
  const double size = effective_size(p, se, n) * shrinkage;
  if (!is_proportion(p) || !(size > 0)) return kNoLimits;
  if (size > kVastSize)
    return score_limits(p, size, std::sqrt(2.0) * boost::math::erf_inv(confidence, Quick()));
  const auto lower = [&](double share) {
    if (share == 0) return 0.0;
    return boost::math::ibeta_inv(size * share, size * (1 - share) + 1, (1 - confidence) / 2,
                                  Quick());
  };
  return {lower(p), 1 - lower(1 - p)};
}

}  // namespace jackpot
