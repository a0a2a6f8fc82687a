#include "core/estimators/balanced/groupwise_estimator.hpp"

#include <algorithm>

#include "core/base/interrupt.hpp"
#include "core/design/balancing_basis.hpp"
#include "core/estimators/design_warnings.hpp"
#include "core/estimators/random_stages.hpp"
#include "core/estimators/requirements.hpp"

namespace jackpot {
namespace {

std::size_t independent_equations(const Stage& stage, const Group& group, Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const std::span<Index> units = scratch.take<Index>(group.sampler_units());
  const std::span<double> pi = scratch.take<double>(units.size());
  for (Index k = 0; k < units.size(); ++k) pi[k] = stage.pi[units[k] = group.unit(k)];
  return BalancingBasis(stage.balance, units, pi, {}, scratch).rank();
}

/// Refuses a group with too few random units for a variance. A formula with a finite population
/// correction regresses on the balancing variables, and needs more units than equations.
void require_enough_units(const EstimatorContext& context, std::size_t s, bool corrected,
                          std::span<const double> shares) {
  if (!refuses_lonely(context.options)) return;
  const Design& design = context.plan.design;
  const Stage& stage = design.stages[s];
  Scratch scratch;
  for (Index g = 0; g < stage.groups.size(); ++g) {
    const Group& group = stage.groups[g];
    if (!group.sampler || shares[g] == 0 || group.n > 1 + stage.balance.names.size()) continue;
    const std::size_t equations = corrected ? independent_equations(stage, group, scratch) : 1;
    if (group.n > equations) continue;
    if (is_lonely(design, s, g)) refuse_lonely(context, s, g);
    if (group.n == 1) continue;  // It has certain units too, so warn_of_design warns of it.
    context.options.fail(
        "only {} units are drawn at random from {}, which has {} balancing equations, so its "
        "variance has no estimate. Draw more, or set \"lonely\" to {}",
        group.n, design.describe_group(s, g), equations, kWordsThatRemove);
  }
}

}  // namespace

/// One group in one lane.
struct GroupwiseEstimator::Term {
  const GroupFormula* formula;
  std::span<const Index> rows;
  std::size_t lane;
  double share;
};

GroupwiseEstimator::GroupwiseEstimator(const EstimatorContext& context,
                                       bool (*corrected)(const Stage&)) {
  const Design& design = context.plan.design;
  std::vector<double> shares(design.strata.size(), 1);
  for (std::size_t s = 0, count = random_stages(design); s < count && std::ranges::max(shares) > 0;
       ++s) {
    const Stage& stage = design.stages[s];
    require_fixed_size(context, s);
    require_enough_units(context, s, corrected(stage), shares);
    std::vector<double> below = stage.pi;
    for (std::size_t g = 0; g < shares.size(); ++g) {
      for (Index k = stage.first[g]; k < stage.first[g + 1]; ++k)
        below[k] *= corrected(stage) || below[k] == 1 ? shares[g] : 0;
    }
    shares_.push_back(std::move(shares));
    shares = std::move(below);
  }
}

std::span<const GroupwiseEstimator::Term> GroupwiseEstimator::prepare_terms(Batch& batch,
                                                                            std::size_t s) const {
  Scratch& scratch = batch.workspace().temporary();
  const Stage& stage = batch.design().stages[s];
  const StageSlots& slots = batch.slots(s);
  const std::size_t lanes = batch.lanes();
  const std::span<Term> terms = scratch.take<Term>((slots.starts.size() - 1) * lanes);
  std::size_t count = 0;
  for (std::size_t position = 0; position < terms.size(); ++position) {
    throw_if_interrupted();
    const std::size_t parent = position / lanes;
    const std::size_t lane = position % lanes;
    const double share = shares_[s][s == 0 ? parent : batch.slots(s - 1).units[position]];
    if (share == 0 || lane >= batch.sampled_lanes().size()) continue;
    const std::span<Index> rows =
        scratch.take<Index>(slots.starts[parent + 1] - slots.starts[parent]);
    const std::span<Index> units = scratch.take<Index>(rows.size());
    std::size_t n = 0;
    for (Index row = slots.starts[parent]; row < slots.starts[parent + 1]; ++row) {
      rows[n] = row;
      units[n] = slots.units[row * lanes + lane];
      if (slots.holds(row * lanes + lane) && stage.pi[units[n]] < 1) ++n;
    }
    if (n > 1)
      terms[count++] = {&prepare(stage, units.first(n), scratch), rows.first(n), lane, share};
  }
  return terms.first(count);
}

void GroupwiseEstimator::estimate(Batch& batch, const Output& output) const {
  Scratch& scratch = batch.workspace().temporary();
  for (std::size_t s = 0; s < shares_.size(); ++s) {
    const Scratch::Scope scope(scratch);
    const std::span<const Term> terms = prepare_terms(batch, s);
    const std::span<double> e = scratch.take<double>(batch.groups(s).back());
    for (const std::size_t i : batch.each_statistic()) {
      const LaneMatrix linearized = batch.linearized(i, s);
      for (const auto& [formula, rows, lane, share] : terms) {
        for (std::size_t k = 0; k < rows.size(); ++k) e[k] = linearized(rows[k], lane);
        output.variance[i](0, lane) += share * formula->variance(e.first(rows.size()));
      }
    }
  }
}

}  // namespace jackpot
