// Four approximations for fixed-size designs of high entropy. Each is the sum of c (e - mean)^2,
// where e is a unit's linearised total and the mean is weighted by a. Each is the textbook
// estimator under simple random sampling.

#include "core/estimators/approximation.hpp"
#include "core/estimators/lonely.hpp"

namespace jackpot {
namespace {

/// c = n / (n - 1) (1 - pi), a = c.
class HajekApproximation final : public Approximation {
 public:
  using Approximation::Approximation;

  LaneMatrix variances(const Units& units, const LaneMatrix& e) const override {
    return units.bessel * squared_deviations(units.groups, e, units.complement);
  }
};

/// c = (1 - pi) / (1 - the sum of a^2), a = (1 - pi) / the sum of (1 - pi).
class DevilleApproximation final : public Approximation {
 public:
  using Approximation::Approximation;

  LaneMatrix variances(const Units& units, const LaneMatrix& e) const override {
    const LaneMatrix d = sums(units.groups, units.complement);
    const LaneMatrix squared_shares =
        divide_or_zero(sums(units.groups, units.complement, units.complement), d * d);
    return divide_or_zero(squared_deviations(units.groups, e, units.complement),
                          1 - squared_shares);
  }
};

/// c = n / (n - 1) (1 - pi), a = 1.
class BrewerApproximation final : public Approximation {
 public:
  using Approximation::Approximation;

  LaneMatrix variances(const Units& units, const LaneMatrix& e) const override {
    return units.bessel * units.squares(e, units.complement, units.uncertain);
  }
};

/// c = n / (n - 1) (1 - pi - (the sample's sum of pi - the population's sum of pi^2) / n), a = 1.
class HartleyRaoApproximation final : public Approximation {
 public:
  explicit HartleyRaoApproximation(const EstimatorContext& context) : Approximation(context) {
    for (const Stage& stage : context.plan.design.stages) {
      std::vector<double>& squares = squared_pi_.emplace_back();
      for (const Group& group : stage.groups) {
        double total = 0;
        for (const double pi : std::span(stage.pi).subspan(group.first, group.count)) {
          if (pi < 1) total += pi * pi;
        }
        squares.push_back(total);
      }
    }
  }

  LaneMatrix variances(const Units& units, const LaneMatrix& e) const override {
    const LaneMatrix sampled_pi = units.n - sums(units.groups, units.complement);
    const LaneMatrix excess =
        divide_or_zero(sampled_pi - units.of_group(squared_pi_[units.stage]), units.n);
    const LaneMatrix c = units.complement - units.uncertain * spread(units.groups, excess);
    return units.bessel * units.squares(e, c, units.uncertain);
  }

 private:
  /// By stage and group: the sum of pi^2 over its uncertain units.
  std::vector<std::vector<double>> squared_pi_;
};

template <class Method>
EstimatorMethod high_entropy_method(const char* name, const char* summary, const char* source) {
  return {.name = name,
          .summary = summary,
          .designs = "fixed sizes without replacement, any strata and stages",
          .source = source,
          .options = {removable_lonely_option()},
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<Method>};
}

}  // namespace

EstimatorMethod hajek_estimator_method() {
  return high_entropy_method<HajekApproximation>(
      "hajek", "Hájek's approximation: squares about a mean, both weighted by 1 - pi",
      "\"Hajek\" in the manual of R's UPSvarApprox");
}

EstimatorMethod deville_estimator_method() {
  return high_entropy_method<DevilleApproximation>(
      "deville", "Deville's approximation: Hájek's, with a correction for unequal 1 - pi",
      "varest in R's sampling, after Deville (1993)");
}

EstimatorMethod brewer_estimator_method() {
  return high_entropy_method<BrewerApproximation>(
      "brewer", "Brewer's approximation: squares about the plain mean, weighted by 1 - pi",
      "\"Brewer1\" in the manual of R's UPSvarApprox; pps = \"brewer\" in R's survey");
}

EstimatorMethod hartley_rao_method() {
  return high_entropy_method<HartleyRaoApproximation>(
      "hartley-rao", "Hartley and Rao's approximation, derived for random systematic sampling",
      "\"HartleyRao\" in R's UPSvarApprox, after Hartley and Rao (1962)");
}

}  // namespace jackpot
