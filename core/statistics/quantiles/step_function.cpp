#include "core/statistics/quantiles/step_function.hpp"

#include <algorithm>
#include <numbers>

#include "core/base/kernels/adjustment_kernels.hpp"

namespace jackpot {

double StepFunction::amount(std::size_t begin, std::size_t end) const {
  double sum = 0;
  for (std::size_t g = begin; g < end; ++g) sum += mass(g) * values_[g];
  return sum;
}

std::size_t StepFunction::steps_below(double y) const {
  return std::lower_bound(values_.begin(), values_.end(), y) - values_.begin();
}

std::size_t StepFunction::step_at(double p) const {
  const double wanted = std::max(std::min(p, 1.0) * total_ - slack_, slack_);
  const auto falls_short = [&](const double& value) {
    return mass_up_to(&value - values_.data()) < wanted;
  };
  const auto last = values_.end() - 1;
  return (rises_ ? std::partition_point(values_.begin(), last, falls_short)
                 : std::find_if_not(values_.begin(), last, falls_short)) -
         values_.begin();
}

double StepFunction::bandwidth(double n) const {
  const double median = quantile(0.5);
  double first = 0;
  double second = 0;
  for (std::size_t g = 0; g < steps(); ++g) {
    const double deviation = values_[g] - median;
    first += mass(g) * deviation;
    second += mass(g) * deviation * deviation;
  }
  first /= total_;
  const double sd = std::sqrt(second / total_ - first * first);
  const double between_quartiles = (quantile(0.75) - quantile(0.25)) / 1.34;
  // Negative weights can leave no sd.
  return 0.9 * (between_quartiles > 0 ? std::fmin(sd, between_quartiles) : sd) * std::pow(n, -0.2);
}

double StepFunction::density(double y, double bandwidth, Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  constexpr std::size_t kLanes = EightLanes::kLanes;
  const std::span<EightLanes> heights =
      scratch.filled((steps() + kLanes - 1) / kLanes, EightLanes{});
  for (std::size_t g = 0; g < steps(); ++g) {
    const double distance = (values_[g] - y) / bandwidth;
    heights[g / kLanes][g % kLanes] = distance * distance;
  }
  kernels::exponentiate(-0.5, heights);
  double sum = 0;
  for (std::size_t g = 0; g < steps(); ++g) sum += mass(g) * heights[g / kLanes][g % kLanes];
  return sum / (total_ * bandwidth * std::sqrt(2 * std::numbers::pi));
}

}  // namespace jackpot
