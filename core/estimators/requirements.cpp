#include "core/estimators/requirements.hpp"

#include <algorithm>

#include "core/estimators/design_warnings.hpp"

namespace jackpot {
namespace {

bool ignores_scale_of_weights(const Plan& plan) {
  return plan.fixes_totals() || std::ranges::all_of(plan.statistics, &Statistic::is_scale_free);
}

}  // namespace

void require_one_stage(const EstimatorContext& context) {
  if (context.plan.design.stages.size() == 1) return;
  context.options.fail(
      "{} is defined for designs that draw rows directly, and this one draws clusters",
      context.options["method"].text());
}

void require_fixed_size(const EstimatorContext& context, std::size_t stage) {
  const SamplerMethod& method = *context.plan.design.stages[stage].method;
  if (method.fixed_size && !method.replacement) return;
  context.options.fail(
      "{} needs a fixed number of units drawn without replacement at stage {}, which {} "
      "sampling does not give",
      context.options["method"].text(), context.plan.design.stage_number(stage), method.name);
}

void require_two_in_each_cluster(const EstimatorContext& context) {
  require_none_lonely(context, 1, context.plan.design.stages.size());
}

JointChoice require_joints(const EstimatorContext& context, std::size_t first_stage) {
  const Settings& options = context.options;
  const Design& design = context.plan.design;
  const JointChoice choice = joint_choice(options.choice("joint", joint_choice_names()));
  const std::string objection = joint_objection(design, choice, first_stage);
  if (!objection.empty()) options.fail("{}", objection);
  const std::string warning = excluded_pair_warning(design, choice, first_stage);
  if (!warning.empty()) context.warnings.add(options.file() + ": design: " + warning);
  return choice;
}

void warn_unless_functions_of_means(const EstimatorContext& context) {
  if (ignores_scale_of_weights(context.plan)) return;
  warn(context, "{} is meant for functions of means; for a total it is biased in small samples",
       context.options["method"].text());
}

void warn_of_totals_under_random_size(const EstimatorContext& context) {
  const Plan& plan = context.plan;
  if (plan.design.stages[0].method->fixed_size || ignores_scale_of_weights(plan)) return;
  warn(context,
       "{} takes the number of PSUs as fixed, so it misses what a random number adds to the "
       "variance of a total; linearization allows for it",
       context.options["method"].text());
}

}  // namespace jackpot
