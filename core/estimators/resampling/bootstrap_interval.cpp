#include "core/estimators/resampling/bootstrap_interval.hpp"

#include <cmath>

#include "core/estimators/registry.hpp"
#include "core/estimators/resampling/resample_limits.hpp"

namespace jackpot {
namespace {

/// A resample's standard error below this share of the sample's is rounding.
constexpr double kVanishedScale = 1e-7;

}  // namespace

Option BootstrapInterval::option() {
  return {"interval", "how the limits are found",
          ValueType::word({"symmetric", "percentile", "basic", "studentized", "studentised"})};
}

BootstrapInterval::BootstrapInterval(const EstimatorContext& context, std::size_t resamples,
                                     Pools::Certain certain)
    : tail_((1 - context.confidence) / 2) {
  const Settings& options = context.options;
  const std::string name = options.choice("interval", option().type.words);
  if (name == "symmetric") return;
  const double fewest = std::ceil(1 / tail_ - 1 - 1e-9);
  if (resamples < fewest) {
    options["interval"].fail("a {:g}% {} interval needs at least {} resamples, not {}",
                             100 * context.confidence, name, fewest, resamples);
  }
  kind_ = name == "percentile" ? Kind::kPercentile
          : name == "basic"    ? Kind::kBasic
                               : Kind::kStudentized;
  if (kind_ != Kind::kStudentized) return;
  corrects_ = options.flag("fpc", find_estimator(options).always_fpc);
  const Design& design = context.plan.design;
  for (Index h = 0; h < design.strata.size(); ++h) {
    const Group& group = design.stages[0].groups[h];
    if ((certain == Pools::Certain::kPooled ? group.sample_size() : group.n) != 2) continue;
    options.fail(
        "a studentised interval needs a variance within each resample, so 3 PSUs or more, but 2 "
        "are drawn from {}",
        design.describe_group(0, h));
  }
}

std::string BootstrapInterval::objection(const Statistic& statistic) const {
  if (kind_ != Kind::kStudentized || statistic.is_smooth()) return "";
  return "a studentised interval differentiates each resample's estimate, and a quantile moves in "
         "jumps; the percentile and basic intervals serve";
}

void BootstrapInterval::prepare(Resamples& resamples, const Pools& psus) const {
  if (kind_ == Kind::kStudentized) resamples.studentize(psus, corrects_);
}

Limits BootstrapInterval::limits(double estimate, const Resamples& resamples,
                                 std::size_t statistic) const {
  Scratch& scratch = resamples.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const bool is_studentized = kind_ == Kind::kStudentized;
  const double scale = is_studentized ? resamples.sample_scale(statistic) : 1;
  const std::span<const double> changes = resamples.changes(statistic);
  const std::span<double> pivots = scratch.take<double>(changes.size());
  std::size_t count = 0;
  for (std::size_t b = 0; b < changes.size(); ++b) {
    double pivot = changes[b];
    if (!std::isfinite(pivot)) continue;
    if (is_studentized && pivot != 0) {
      // A resample with no standard error lies beyond all others.
      const double own = resamples.scales(statistic)[b];
      pivot = own > kVanishedScale * scale ? pivot / own : std::copysign(HUGE_VAL, pivot);
    }
    pivots[count++] = pivot;
  }
  if (count == 0) return {NAN, NAN};
  return kind_ == Kind::kPercentile ? percentile_limits(estimate, pivots.first(count), tail_)
                                    : pivot_limits(estimate, scale, pivots.first(count), tail_);
}

}  // namespace jackpot
