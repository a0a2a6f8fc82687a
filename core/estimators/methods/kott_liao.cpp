#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/calibration/calibration.hpp"
#include "core/calibration/linear_system.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/sample_estimator.hpp"

namespace jackpot {
namespace {

/// The sums that (4.3) needs, over some set of elements, in one array.
struct KottLiaoSums {
  std::size_t p;
  std::size_t variables;
  std::span<double> all;

  static std::size_t length(std::size_t p, std::size_t variables) {
    return (p + 1) * (p + variables);
  }

  /// The sum over the sample of d z (when calibrating to it), less that over respondents of d f z.
  std::span<double> gap() const { return all.first(p); }
  /// The sum of d f' z x', row by row.
  std::span<double> jacobian() const { return all.subspan(p, p * p); }
  /// For a variable y: the sum of d f y, then that of d f' x y.
  std::span<double> variable(std::size_t q) const { return all.subspan((p + q) * (p + 1), p + 1); }
};

/// The alternative jackknife (4.3): replicate weights d f + d f' lambda . x, with f and f' those of
/// the full sample and lambda such that the replicate meets its targets. A replicate's sums are the
/// full sample's with one stratum rescaled and one PSU taken out, so all replicates cost O(n).
class KottLiao final : public SampleEstimator {
 public:
  explicit KottLiao(const EstimatorContext& context) : SampleEstimator(context) {
    if (!context.plan.calibration) {
      context.options.fail("kott-liao needs a \"calibration\"; without one it is delete-cluster");
    }
    require_replicable_strata(context);
  }

  bool reports_events() const override { return true; }

  void estimate_sample(const Sample& sample, Stream& /*stream*/, Result& result) const override {
    Scratch& scratch = *sample.scratch;
    const std::size_t p = sample.plan->calibration->size();
    const std::size_t variables = sample.weighted.size();
    const std::size_t length = KottLiaoSums::length(p, variables);
    const std::span<double> by_psu = psu_sums(sample, length);
    const auto add_psus = [&](Index begin, Index end) {
      const std::span<double> total = scratch.filled(length, 0.0);
      for (std::size_t i = begin * length; i < end * length; ++i) total[i % length] += by_psu[i];
      return KottLiaoSums{p, variables, total};
    };
    const KottLiaoSums full = add_psus(0, sample.psus());
    // The full sample meets its targets, so only the change in the gap counts.
    std::ranges::fill(full.gap(), 0);
    const double noise = 1e-11 * std::abs(std::ranges::max(full.jacobian(), {},
                                                           [](double v) { return std::abs(v); }));
    const double mass = std::accumulate(sample.weights.begin(), sample.weights.end(), 0.0);
    const double reach = largest_relative_slope(sample, p);

    const KottLiaoSums replicate{p, variables, scratch.take<double>(length)};
    const std::span<double> totals = scratch.take<double>(variables);
    const std::span<double> estimates = scratch.take<double>(result.variance.size());
    for (std::size_t h = 0; h + 1 < sample.strata().size(); ++h) {
      const Index begin = sample.strata()[h];
      const Index end = sample.strata()[h + 1];
      const double n = end - begin;
      const KottLiaoSums stratum = add_psus(begin, end);
      for (Index j = begin; n > 1 && j < end; ++j) {
        for (std::size_t i = 0; i < length; ++i) {
          replicate.all[i] = full.all[i] + (stratum.all[i] - n * by_psu[j * length + i]) / (n - 1);
          // Deleting a domain's only PSU leaves rounding, which must not pass for a divisor.
          if (std::abs(replicate.all[i]) < 1e-12 * std::abs(full.all[i])) replicate.all[i] = 0;
        }
        const std::span<double> lambda = replicate.gap();
        if (solve_linear_system(replicate.jacobian().data(), false, lambda, noise) > 1e-9 * mass) {
          result.failure = Failure::kSingular;
          result.events |= kReplicateFailed;
          return;
        }
        for (std::size_t q = 0; q < variables; ++q) {
          const double* sums = replicate.variable(q).data();
          totals[q] = std::inner_product(lambda.begin(), lambda.end(), sums + 1, sums[0]);
        }
        sample.evaluate(totals, estimates);
        for (std::size_t i = 0; i < estimates.size(); ++i) {
          const double change = estimates[i] - sample.estimates[i];
          result.variance[i] += (n - 1) / n * change * change;
        }
        if (result.events == 0 && has_negative_weight(sample, j, lambda, reach))
          result.events = kNegativeWeights;
      }
    }
  }

 private:
  static std::span<double> psu_sums(const Sample& sample, std::size_t length) {
    const CalibrationFit& fit = sample.calibration;
    const std::size_t p = sample.plan->calibration->size();
    const bool to_sample = sample.plan->calibration->to_sample();
    const std::span<double> all = sample.scratch->filled(sample.psus() * length, 0.0);
    for (std::size_t j = 0, r = 0; j < sample.psus(); ++j) {
      const KottLiaoSums sums{p, sample.weighted.size(), all.subspan(j * length, length)};
      for (Index k = sample.psu_elements[j]; k < sample.psu_elements[j + 1]; ++k) {
        const double d = sample.weights[k];
        for (std::size_t a = 0; to_sample && a < p; ++a) sums.gap()[a] += d * fit.z(k)[a];
        if (sample.responds[k] == 0) continue;
        const double f = fit.state().f[r];
        const double slope = fit.state().derivative[r];
        const double* x = fit.x(r++);
        for (std::size_t a = 0; a < p; ++a) {
          sums.gap()[a] -= d * f * fit.z(k)[a];
          for (std::size_t b = 0; b < p; ++b)
            sums.jacobian()[a * p + b] += d * slope * fit.z(k)[a] * x[b];
        }
        for (std::size_t q = 0; q < sums.variables; ++q) {
          sums.variable(q)[0] += f * sample.weighted[q][k];
          for (std::size_t b = 0; b < p; ++b)
            sums.variable(q)[b + 1] += slope * x[b] * sample.weighted[q][k];
        }
      }
    }
    return all;
  }

  /// The largest |f' x| / f: no weight is negative while |lambda| stays below its inverse.
  static double largest_relative_slope(const Sample& sample, std::size_t p) {
    const CalibrationFit& fit = sample.calibration;
    double largest = 0;
    for (std::size_t r = 0; r < fit.respondents().size(); ++r) {
      if (fit.state().f[r] <= 0) return HUGE_VAL;
      const double length = std::sqrt(std::inner_product(fit.x(r), fit.x(r) + p, fit.x(r), 0.0));
      largest = std::max(largest, length * fit.state().derivative[r] / fit.state().f[r]);
    }
    return largest;
  }

  static bool has_negative_weight(const Sample& sample, Index deleted,
                                  std::span<const double> lambda, double reach) {
    const auto dot = [&](const double* x) {
      return std::inner_product(lambda.begin(), lambda.end(), x, 0.0);
    };
    if (std::sqrt(dot(lambda.data())) * reach < 1) return false;
    const CalibrationFit& fit = sample.calibration;
    for (std::size_t r = 0; r < fit.respondents().size(); ++r) {
      const Index k = fit.respondents()[r];
      if (k >= sample.psu_elements[deleted] && k < sample.psu_elements[deleted + 1]) continue;
      if (fit.state().f[r] + fit.state().derivative[r] * dot(fit.x(r)) < 0) return true;
    }
    return false;
  }
};

}  // namespace

EstimatorMethod kott_liao_method() {
  return {.name = "kott-liao",
          .summary = "Delete-one-PSU jackknife whose replicates are calibrated by one linear step",
          .designs = "a fixed number of PSUs, with calibration",
          .source = "Kott and Liao, (4.3)",
          .options = {removable_lonely_option()},
          .calibrates = true,
          .make = make_estimator<KottLiao>};
}

}  // namespace jackpot
