#include "core/estimators/certain_psus.hpp"

#include <algorithm>
#include <numeric>

#include "core/estimators/design_warnings.hpp"
#include "core/estimators/lonely.hpp"

namespace jackpot {

Option CertainPsus::option() {
  return {"certain", "whether a certain PSU is one like the others, or a stratum of its own",
          ValueType::word({"psu", "stratum"})};
}

CertainPsus::CertainPsus(const EstimatorContext& context)
    : are_strata_(context.options.choice("certain", option().type.words) == "stratum" &&
                  std::ranges::any_of(context.plan.design.stages[0].groups,
                                      [](const Group& group) { return !group.certain.empty(); })) {
  const Design& design = context.plan.design;
  std::vector<Index> groups(design.strata.size());
  std::iota(groups.begin(), groups.end(), 0);
  if (!are_strata_) {
    strata_.reserve(groups.size());
    for (const Index h : groups)
      strata_.push_back({0, h, design.stages[0].groups[h].sample_size()});
    return;
  }

  const bool allows_lonely = LonelyStrata(context, true).choice() == LonelyStrata::Choice::kRemove;
  for (std::size_t s = 0; s < design.stages.size(); ++s) {
    const Stage& stage = design.stages[s];
    std::vector<Index> certain;
    for (const Index g : groups) {
      const Group& group = stage.groups[g];
      certain.insert(certain.end(), group.certain.begin(), group.certain.end());
      if (!group.sampler) continue;
      if (!stage.method->fixed_size) {
        context.options.fail(
            "\"certain\": \"stratum\" needs a fixed number of units from {}, which {} sampling "
            "does not give. rao-wu-yue-beaumont and linearization fit this design",
            design.describe_group(s, g), stage.method->name);
      }
      if (!allows_lonely && is_lonely(design, s, g)) refuse_lonely(context, s, g);
      strata_.push_back({s, g, group.n});
    }
    groups = std::move(certain);
  }
}

}  // namespace jackpot
