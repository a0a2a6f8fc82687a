#include "core/estimators/design_warnings.hpp"

#include <algorithm>

#include "core/estimators/certain_psus.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/random_stages.hpp"

namespace jackpot {
namespace {

/// Whether a sample can reach a group, and then draws just one of its uncertain units.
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

/// Warns of a subsampled certain PSU to which a method that compares PSUs gives no variance.
void warn_of_certain_psus(const EstimatorContext& context, const EstimatorMethod& method) {
  const Settings& options = context.options;
  const bool has_option = method.offers("certain");
  const bool takes_certain_as_psus = has_option && !CertainPsus::asks_for_strata(options, method);
  if (!method.joins_strata && !takes_certain_as_psus) return;
  const Design& design = context.plan.design;
  const bool fpc = options.flag("fpc", false);
  for (Index h = 0; h < design.strata.size(); ++h) {
    const Group& stratum = design.stages[0].groups[h];
    if (stratum.sampler || (stratum.certain.size() > 1 && !fpc)) continue;
    if (!leaves_anything_to_chance(design, 0, h)) continue;
    warn(context,
         "{} leaves out the variance from subsampling {} of {}, and so understates. "
         "{}\"certain\": \"stratum\" takes the units drawn within a certain PSU as PSUs",
         options["method"].text(),
         stratum.certain.size() > 1 ? "the certain PSUs" : "the certain PSU",
         design.describe_group(0, h), has_option ? "" : "In with-replacement, ");
    return;
  }
}

/// Warns of the first group with one random unit that the option `lonely` has not dealt with.
void warn_of_one_random_unit(const EstimatorContext& context, const EstimatorMethod& method) {
  const bool as_strata = CertainPsus::asks_for_strata(context.options, method);
  const bool heeds_lonely = method.offers("lonely") || method.joins_strata;
  const Design& design = context.plan.design;
  // Without a finite population correction, a PSU's term covers the stages below it.
  const std::size_t stages = method.always_fpc || as_strata ? random_stages(design) : 1;
  for (std::size_t s = 0; s < stages; ++s) {
    for (Index g = 0; g < design.stages[s].groups.size(); ++g) {
      if (!has_one_random_unit(design, s, g) || (heeds_lonely && is_lonely(design, s, g))) continue;
      if (as_strata && s > 0 && design.stages[s - 1].overall_pi[g] < 1) continue;
      warn(context, "{}. Draw more", describe_one_random_unit(design, s, g));
      return;
    }
  }
}

/// Whether the sample decides which donor gives a value.
bool chooses_donors(const Plan& plan) {
  return std::ranges::any_of(plan.procedures, [](const Procedure& procedure) {
    return std::ranges::any_of(procedure.steps, [](const auto& step) {
      return step->imputes().from != Imputes::From::kModel;
    });
  });
}

/// What is still random once the stages have drawn their rows, in words; empty if nothing is.
std::string_view later_chance(const Plan& plan, const EstimatorMethod& method) {
  if (plan.design.second_phase && !method.two_phases) return "the second phase";
  if (plan.random_response || std::ranges::any_of(plan.items, &Item::is_random))
    return "the random response";
  return chooses_donors(plan) ? "the choice of donors" : "";
}

/// Whether every sample holds some row below these units of a stage.
bool holds_certain_row(const Design& design, std::size_t stage, std::span<const Index> units) {
  if (stage == design.last()) return !units.empty();
  return std::ranges::any_of(units, [&](Index unit) {
    return holds_certain_row(design, stage + 1, design.stages[stage + 1].groups[unit].certain);
  });
}

/// Whether the method has no term for some rows of a stratum.
bool omits_rows(const EstimatorContext& context, const EstimatorMethod& method,
                const Group& stratum) {
  const Design& design = context.plan.design;
  // Any certain PSU counts here, since the formula for the stage below it may have a correction.
  if (method.sets_certain_aside) return !stratum.certain.empty();
  if (!holds_certain_row(design, 0, stratum.certain)) return false;
  if (CertainPsus::asks_for_strata(context.options, method)) return true;
  // A PSU that is alone in its stratum is compared with no other.
  const bool compares_psus = method.offers("certain") || method.joins_strata ||
                             (method.offers("lonely") && design.last() == 0);
  return compares_psus && stratum.sample_size() == 1;
}

/// Warns where a method leaves out some of the variance of later_chance(): by its finite population
/// correction, or by setting aside rows that are certain only as far as the stages go.
void warn_of_later_chance(const EstimatorContext& context, const EstimatorMethod& method) {
  const std::string_view chance = later_chance(context.plan, method);
  if (chance.empty()) return;
  const Design& design = context.plan.design;
  const Stage& psus = design.stages[0];
  const bool corrects = method.always_fpc || context.options.flag("fpc", false);
  if (corrects && !psus.method->replacement) {
    warn(context,
         "{} applies its finite population correction to the variance of {} too, "
         "and so understates it where sampling fractions are large",
         method.name, chance);
    return;
  }
  for (Index h = 0; h < psus.groups.size(); ++h) {
    const Group& stratum = psus.groups[h];
    if (corrects ? stratum.certain.empty() : !omits_rows(context, method, stratum)) continue;
    warn(context,
         "{} sets aside what is certain in {}, and so understates: it leaves out the variance "
         "that {} adds there",
         method.name, design.describe_group(0, h), chance);
    return;
  }
}

}  // namespace

bool is_lonely(const Design& design, std::size_t stage, Index group) {
  return design.stages[stage].groups[group].certain.empty() &&
         has_one_random_unit(design, stage, group);
}

bool removes_lonely(std::string_view word) { return word == "certainty" || word == "remove"; }

bool refuses_lonely(const Settings& options) {
  return !removes_lonely(options.choice("lonely", removable_lonely_option().type.words));
}

void refuse_lonely(const EstimatorContext& context, std::size_t stage, Index group,
                   std::string_view choices) {
  context.options.fail("{}. Draw {}, or set \"lonely\" to {}",
                       describe_one_random_unit(context.plan.design, stage, group),
                       stage == 0 ? "more" : "at least 2 units from each cluster", choices);
}

void require_none_lonely(const EstimatorContext& context, std::size_t begin, std::size_t end) {
  if (removes_lonely(context.options.choice("lonely", LonelyStrata::option().type.words))) return;
  const Design& design = context.plan.design;
  for (std::size_t s = begin; s < end; ++s) {
    for (Index g = 0; g < design.stages[s].groups.size(); ++g) {
      if (is_lonely(design, s, g)) refuse_lonely(context, s, g);
    }
  }
}

void warn_of_design(const EstimatorContext& context, const EstimatorMethod& method) {
  if (method.is_opaque) return;
  warn_of_certain_psus(context, method);
  warn_of_one_random_unit(context, method);
  warn_of_later_chance(context, method);
}

}  // namespace jackpot
