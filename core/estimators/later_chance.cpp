#include "core/estimators/later_chance.hpp"

#include <algorithm>

#include "core/estimators/certain_psus.hpp"

namespace jackpot {
namespace {

/// Whether the sample decides which donor gives a value.
bool chooses_donors(const Plan& plan) {
  return std::ranges::any_of(plan.procedures, [](const Procedure& procedure) {
    return std::ranges::any_of(procedure.steps, [](const auto& step) {
      return step->imputes().from != Imputes::From::kModel;
    });
  });
}

/// For a message; empty if there is none.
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
  // Below a certain PSU, such a method's next stage may have a correction.
  if (method.sets_certain_aside) return !stratum.certain.empty();
  if (!holds_certain_row(design, 0, stratum.certain)) return false;
  if (CertainPsus::asks_for_strata(context.options, method)) return true;
  // A PSU that is alone in its stratum is compared with no other.
  const bool compares_psus = method.offers("certain") || method.joins_strata ||
                             (method.offers("lonely") && design.last() == 0);
  return compares_psus && stratum.sample_size() == 1;
}

}  // namespace

void warn_of_later_chance(const EstimatorContext& context, const EstimatorMethod& method) {
  const std::string_view chance = later_chance(context.plan, method);
  if (chance.empty()) return;
  const Settings& options = context.options;
  const Design& design = context.plan.design;
  const Stage& psus = design.stages[0];
  const bool corrects = method.always_fpc || options.flag("fpc", false);
  if (corrects && !psus.method->replacement) {
    context.warnings.add(
        fmt::format("{}: {} applies its finite population correction to the variance of {} too, "
                    "and so understates it where sampling fractions are large",
                    options.place(), method.name, chance));
    return;
  }
  for (Index h = 0; h < psus.groups.size(); ++h) {
    const Group& stratum = psus.groups[h];
    if (corrects ? stratum.certain.empty() : !omits_rows(context, method, stratum)) continue;
    context.warnings.add(fmt::format(
        "{}: {} sets aside what is certain in {}, and so understates: it leaves out the variance "
        "that {} adds there",
        options.place(), method.name, design.describe_group(0, h), chance));
    return;
  }
}

}  // namespace jackpot
