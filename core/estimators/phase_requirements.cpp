#include "core/estimators/phase_requirements.hpp"

#include <algorithm>
#include <cmath>

#include "core/estimators/design_warnings.hpp"

namespace jackpot {

void require_second_phase(const EstimatorContext& context) {
  if (context.plan.design.second_phase) return;
  context.options.fail("{} needs a design with a \"second_phase\"",
                       context.options["method"].text());
}

void require_fit_for_two_phases(const EstimatorContext& context, const EstimatorMethod& method) {
  const SecondPhase* const phase = context.plan.design.second_phase.get();
  if (phase == nullptr || method.two_phases) return;
  const Settings& options = context.options;
  if (!method.calibrates) options.fail("{} does not account for a second phase", method.name);
  if (method.always_fpc || options.flag("fpc", false)) {
    options.fail(
        "{} would apply the first phase's finite population correction to the second phase's "
        "variance too. Use two-phase, two-phase-jackknife, or a method with no such correction",
        method.name);
  }
  if (!phase->is_within_psus) {
    options.fail(
        "{} takes the PSUs as independent, but the second phase's clusters cut across them. Use "
        "two-phase",
        method.name);
  }
}

void check_small_second_phase(const EstimatorContext& context, const EstimatorMethod& method,
                              Estimator& estimator) {
  // A linearisation ignores the loss of one degree of freedom. With more units than this, that is
  // under a fifth of their variance.
  constexpr double kHandful = 5;
  const SecondPhase* const phase = context.plan.design.second_phase.get();
  if (phase == nullptr || !phase->method->fixed_size) return;
  const Settings& options = context.options;
  const std::string choice = method.offers("lonely") ? options.text("lonely", "fail") : "";
  const bool removes = removes_lonely(choice);
  if (!choice.empty() && !removes) estimator.require_second_phase_pairs();
  const SecondPhase::SizeRule& rule = phase->size_rule;
  const bool is_same_in_all_samples = !rule.follows_first_phase && !rule.shares_total;
  for (Index g = 0; g < rule.usual.size(); ++g) {
    if (rule.usual[g] != 1 || removes || !(is_same_in_all_samples || choice.empty())) continue;
    const std::string cause = fmt::format(
        "the second phase draws only one unit at random from {}, so its variance has no estimate",
        phase->describe(g));
    // A method that is made for two phases counts each such sample as a failure instead.
    if (!choice.empty() && !method.two_phases)
      options.fail("{}. Draw more, or set \"lonely\" to {}", cause, kWordsThatRemove);
    return warn(context, "{}. Draw more", cause);
  }
  const bool compares_psus = !method.two_phases && (!choice.empty() || method.joins_strata);
  for (Index g = 0; compares_psus && g < rule.usual.size(); ++g) {
    const double size = std::round(rule.usual[g]);
    if (size < 2 || size > kHandful) continue;
    return warn(
        context,
        "the second phase draws only about {} units from {}. {} does not allow for so few, and "
        "can be off by a share of 1 / {} of their variance, or more. two-phase does allow for it",
        size, phase->describe(g), method.name, size);
  }
}

void fail_lonely_second_phases(const Batch& batch, const Output& output) {
  for (const std::size_t lane : batch.sampled_lanes()) {
    const SecondSample& sample = *batch.second_phase(lane);
    const auto is_lonely_stratum = [&](const auto& stratum) { return sample.is_lonely(stratum); };
    if (std::ranges::none_of(sample.strata(), is_lonely_stratum)) continue;
    for (const LaneMatrix& variance : output.variance) variance(0, lane) = NAN;
  }
}

}  // namespace jackpot
