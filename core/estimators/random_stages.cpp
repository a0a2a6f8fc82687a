#include "core/estimators/random_stages.hpp"

#include <algorithm>
#include <cmath>

#include "core/estimators/design_warnings.hpp"

namespace jackpot {

std::size_t random_stages(const Design& design) {
  std::size_t count = design.stages.size();
  while (count > 1 && design.stages[count - 1].takes_all()) --count;
  const auto none_certain = [](const Group& group) { return group.certain.empty(); };
  for (std::size_t s = 0; s < count; ++s) {
    const Stage& stage = design.stages[s];
    if (stage.method->replacement && std::ranges::all_of(stage.groups, none_certain)) return s + 1;
  }
  return count;
}

bool has_equal_probabilities(const Stage& stage, const Group& group) {
  for (Index k = 1; group.sampler && k < group.sampler_units(); ++k) {
    if (std::abs(stage.pi[group.unit(k)] / stage.pi[group.unit(0)] - 1) > 1e-12) return false;
  }
  return true;
}

void require_one_random_stage(const EstimatorContext& context) {
  if (random_stages(context.plan.design) == 1) return;
  context.options.fail(
      "{} is defined for one stage of rows or of whole clusters, and this design subsamples its "
      "clusters. rao-wu-yue-beaumont resamples every stage",
      context.options["method"].text());
}

void require_fixed_sizes(const EstimatorContext& context) {
  const Design& design = context.plan.design;
  for (std::size_t s = 0, count = random_stages(design); s < count; ++s) {
    if (design.stages[s].method->fixed_size) continue;
    context.options.fail(
        "{} needs a fixed number of units at stage {}, which {} sampling does not give",
        context.options["method"].text(), design.stage_number(s), design.stages[s].method->name);
  }
}

void require_two_uncertain(const EstimatorContext& context) {
  if (refuses_lonely(context.options))
    require_none_lonely(context, 0, random_stages(context.plan.design));
}

}  // namespace jackpot
