#include "core/estimators/design_warnings.hpp"

#include <algorithm>

#include "core/estimators/certain_psus.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/random_stages.hpp"

namespace jackpot {
namespace {

/// No two of such a group's uncertain units are ever seen together.
bool has_one_random_unit(const Design& design, std::size_t stage, Index group) {
  const Group& own = design.stages[stage].groups[group];
  return design.stages[stage].method->fixed_size && own.sampler && own.n == 1 &&
         (stage == 0 || design.stages[stage - 1].overall_pi[group] > 0);
}

std::string describe_one_random_unit(const Design& design, std::size_t stage, Index group) {
  const std::size_t certain = design.stages[stage].groups[group].certain.size();
  return fmt::format("only one unit is drawn at random from {}{}, so its variance has no estimate",
                     design.describe_group(stage, group),
                     certain == 0 ? "" : fmt::format(", beside {} taken with certainty", certain));
}

bool leaves_anything_to_chance(const Design& design, std::size_t stage, Index group) {
  if (stage == design.stages.size()) return false;
  const Group& own = design.stages[stage].groups[group];
  return own.sampler || std::ranges::any_of(own.certain, [&](Index unit) {
           return leaves_anything_to_chance(design, stage + 1, unit);
         });
}

void warn_of_certain_psus(const EstimatorContext& context, bool has_option) {
  const Settings& options = context.options;
  const Design& design = context.plan.design;
  const bool fpc = options.flag("fpc", false);
  for (Index h = 0; h < design.strata.size(); ++h) {
    const Group& stratum = design.stages[0].groups[h];
    if (stratum.sampler || (stratum.certain.size() > 1 && !fpc)) continue;
    if (!leaves_anything_to_chance(design, 0, h)) continue;
    context.warnings.add(
        fmt::format("{}: {} leaves out the variance from subsampling {} of {}, and so understates. "
                    "{}\"certain\": \"stratum\" takes the units drawn within a certain PSU as PSUs",
                    options.place(), options["method"].text(),
                    stratum.certain.size() > 1 ? "the certain PSUs" : "the certain PSU",
                    design.describe_group(0, h), has_option ? "" : "In with-replacement, "));
    return;
  }
}

}  // namespace

bool is_lonely(const Design& design, std::size_t stage, Index group) {
  return design.stages[stage].groups[group].certain.empty() &&
         has_one_random_unit(design, stage, group);
}

void refuse_lonely(const EstimatorContext& context, std::size_t stage, Index group,
                   std::string_view choices) {
  context.options.fail("{}. Draw {}, or set \"lonely\" to {}",
                       describe_one_random_unit(context.plan.design, stage, group),
                       stage == 0 ? "more" : "at least 2 units from each cluster", choices);
}

void require_none_lonely(const EstimatorContext& context, std::size_t begin, std::size_t end) {
  const std::string choice = context.options.choice("lonely", LonelyStrata::option().type.words);
  if (choice == "certainty" || choice == "remove") return;
  const Design& design = context.plan.design;
  for (std::size_t s = begin; s < end; ++s) {
    for (Index g = 0; g < design.stages[s].groups.size(); ++g) {
      if (is_lonely(design, s, g)) refuse_lonely(context, s, g);
    }
  }
}

void warn_of_design(const EstimatorContext& context, const EstimatorMethod& method) {
  const Settings& options = context.options;
  const bool as_strata = CertainPsus::asks_for_strata(options, method);
  if (method.joins_strata || (method.offers("certain") && !as_strata))
    warn_of_certain_psus(context, method.offers("certain"));

  const bool heeds_lonely = method.offers("lonely") || method.joins_strata;
  const Design& design = context.plan.design;
  // Without a finite population correction, a PSU's term covers the stages below it.
  const std::size_t stages = method.always_fpc || as_strata ? random_stages(design) : 1;
  for (std::size_t s = 0; s < stages; ++s) {
    for (Index g = 0; g < design.stages[s].groups.size(); ++g) {
      if (!has_one_random_unit(design, s, g) || (heeds_lonely && is_lonely(design, s, g))) continue;
      if (as_strata && s > 0 && design.stages[s - 1].overall_pi[g] < 1) continue;
      context.warnings.add(fmt::format("{}: {}. Draw more", options.place(),
                                       describe_one_random_unit(design, s, g)));
      return;
    }
  }
}

}  // namespace jackpot
