#include "core/estimators/resampling/resampling_estimator.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/estimators/certain_psus.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/resampling/variance_units.hpp"
#include "core/estimators/shared_options.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kDefaultResamples = 500;
constexpr std::size_t kMostResamples = 1'000'000;
/// An array of about this many factors stays in the fastest cache.
constexpr double kFactorsAtOnce = 2048;

}  // namespace

std::vector<Option> ResamplingEstimator::options(std::vector<Option> own) {
  own.push_back(
      {"center", "what the squares are taken about", ValueType::word({"estimate", "mean"})});
  own.push_back(failed_option());
  own.push_back(removable_lonely_option());
  return own;
}

std::vector<Option> ResamplingEstimator::bootstrap_options(std::vector<Option> own) {
  own.push_back({"resamples", fmt::format("how many (default {})", kDefaultResamples),
                 ValueType::whole(2, kMostResamples)});
  own.push_back(BootstrapInterval::option());
  return options(std::move(own));
}

Pools::Certain ResamplingEstimator::read_certain(const EstimatorContext& context) {
  return CertainPsus(context).are_strata() ? Pools::Certain::kStrata : Pools::Certain::kPooled;
}

ResamplingEstimator::ResamplingEstimator(const EstimatorContext& context, const Scheme& scheme)
    : SampleEstimator(context),
      scheme_(scheme),
      rule_{scheme.stages, scheme.balanced > 0 ? scheme.balanced : kDefaultResamples,
            drops_failed(context.options), scheme.may_be_negative},
      about_mean_(context.options.choice("center", {"estimate", "mean"}) == "mean") {
  const Settings& options = context.options;
  if (options.has("resamples")) rule_.count = options["resamples"].whole(2, kMostResamples);
  interval_ = BootstrapInterval(context, rule_.count, scheme.certain);
  const double fitting = kFactorsAtOnce / context.plan.design.expected_size(scheme.stages - 1);
  const double wanted = std::min<double>(fitting, std::bit_ceil(rule_.count));
  lanes_ = std::bit_floor(static_cast<std::size_t>(std::clamp(wanted, 8.0, 64.0)));
}

double ResamplingEstimator::variance(std::span<const double> changes) const {
  const double count = changes.size();
  const double center =
      about_mean_ ? std::accumulate(changes.begin(), changes.end(), 0.0) / count : 0;
  double squares = 0;
  for (const double change : changes) squares += (change - center) * (change - center);
  // The mean of a balanced set is not estimated, so it costs no degree of freedom.
  const double divisor = about_mean_ && scheme_.balanced == 0 ? count - 1 : count;
  return squares / divisor;
}

void ResamplingEstimator::estimate_sample(const Sample& sample, Stream& stream,
                                          Result& result) const {
  // The batch's workspace has a lane for each sample, and this one a lane for each resample.
  thread_local Workspace workspace;
  workspace.start_batch(lanes_);
  std::optional<VarianceUnits> units;
  if (scheme_.certain == Pools::Certain::kStrata)
    units = find_variance_units(sample, workspace.temporary());
  const Sample& seen = units ? units->sample : sample;
  Resamples resamples(seen, rule_, workspace);
  const std::span<const Pools> stages =
      units ? std::span<const Pools>(&units->pools, 1)
            : find_pools(sample, scheme_.stages, scheme_.certain, workspace.temporary());
  interval_.prepare(resamples, stages[0]);
  resample(seen, stages, stream, resamples);
  if (resamples.done() == 0) {
    result.failure = Failure::kUndefined;
    return;
  }
  result.events = resamples.events();

  // If resamples were dropped for a failed step, every missing value is put down to that failure.
  const bool dropped = rule_.drop_failed && resamples.failure() != Failure::kNone;
  for (std::size_t i = 0; i < result.variance.size(); ++i) {
    const Limits limits =
        gives_intervals() ? interval_.limits(sample.estimates[i], resamples, i) : Limits{0, 0};
    std::span<double> changes = resamples.changes(i);
    const auto undefined = [](double change) { return !std::isfinite(change); };
    const std::size_t failed =
        changes.end() - std::remove_if(changes.begin(), changes.end(), undefined);
    changes = changes.first(changes.size() - failed);
    if (failed > 0 && !dropped) result.own_events[i] = kReplicateFailed | kLeftUndefined;
    if (changes.size() < 2 && dropped) result.own_failure[i] = resamples.failure();
    result.variance[i] = result.lower[i] = result.upper[i] = NAN;
    if (changes.size() < 2 || (failed > 0 && !rule_.drop_failed)) continue;
    if (!std::isfinite(limits.upper - limits.lower)) continue;
    result.variance[i] = variance(changes);
    result.lower[i] = limits.lower;
    result.upper[i] = limits.upper;
  }
}

}  // namespace jackpot
