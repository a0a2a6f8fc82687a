#include "core/sample/sample.hpp"

#include <algorithm>
#include <numeric>

#include "core/support/interrupt.hpp"

namespace jackpot {
namespace {

Sample::Reweighted estimate_with(const Sample& sample, std::span<const double> factors,
                                 std::span<const std::span<const double>> weighted,
                                 std::span<double> out) {
  throw_if_interrupted();
  const Scratch::Scope scope(*sample.scratch);
  const std::span<double> totals = sample.scratch->take<double>(weighted.size());
  for (std::size_t q = 0; q < totals.size(); ++q) {
    totals[q] = std::inner_product(factors.begin(), factors.end(), weighted[q].begin(), 0.0);
  }
  sample.evaluate(totals, out);
  return {.negative_weights = std::ranges::any_of(factors, [](double f) { return f < 0; })};
}

}  // namespace

void Sample::evaluate(std::span<const double> totals, std::span<double> out) const {
  for (std::size_t i = 0; i < out.size(); ++i)
    out[i] = plan->statistics[i].evaluate(totals, *scratch);
}

Sample::Reweighted Sample::reweight_elements(std::span<const double> factors,
                                             std::span<double> out) const {
  if (!plan->calibration) return estimate_with(*this, factors, weighted, out);
  const Scratch::Scope scope(*scratch);
  const std::span<double> calibrated = scratch->take<double>(elements());
  const Failure failure = calibration.refit(factors, calibrated, *scratch);
  return {failure, estimate_with(*this, calibrated, weighted, out).negative_weights};
}

Sample::Reweighted Sample::reweight_psus(std::span<const double> factors,
                                         std::span<double> out) const {
  if (!plan->calibration) return estimate_with(*this, factors, psu_totals, out);
  if (stages.size() == 1) return reweight_elements(factors, out);
  const Scratch::Scope scope(*scratch);
  const std::span<double> spread = scratch->take<double>(elements());
  for (std::size_t j = 0; j < psus(); ++j) {
    std::fill(spread.begin() + psu_elements[j], spread.begin() + psu_elements[j + 1], factors[j]);
  }
  return reweight_elements(spread, out);
}

}  // namespace jackpot
