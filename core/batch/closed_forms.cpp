#include "core/batch/closed_forms.hpp"

namespace jackpot {

ClosedForms::ClosedForms(Batch& batch)
    : batch_(batch),
      totals_(batch),
      nodes_(batch.workspace().kept().take<Statistic::Evaluated>(batch.plan().statistics.size())),
      answers_(batch.workspace().kept().filled(
          kKinds * batch.design().stages.size() * nodes_.size(), LaneMatrix())) {}

void ClosedForms::estimate(std::size_t statistic, const LaneMatrix& estimates,
                           const LaneMatrix& rounding) {
  Workspace& workspace = batch_.workspace();
  const Scratch::Scope scope(workspace.temporary());
  const Statistic& h = batch_.plan().statistics[statistic];
  const auto& [values, errors] =
      nodes_[statistic] = {workspace.lasting(h.node_count()), workspace.lasting(h.node_count())};
  for (const Index leaf : h.leaves())
    totals_.total(h.node(leaf).a, h, &values(leaf, 0), &errors(leaf, 0));
  h.complete(values.data(), errors.data(), batch_.lanes());
  estimates.assign(values.row(h.node_count() - 1));
  rounding.assign(errors.row(h.node_count() - 1));
}

LaneMatrix* ClosedForms::place_for(Kind kind, std::size_t statistic, std::size_t stage) {
  if (batch_.plan().statistics[statistic].domains() != nullptr) return nullptr;
  return &answers_[(stage * nodes_.size() + statistic) * kKinds + kind];
}

LaneMatrix ClosedForms::along_units(std::size_t statistic, const Perturbation& change,
                                    LaneMatrix* known, bool& unsure) {
  if (known != nullptr && *known) return *known;
  Workspace& workspace = batch_.workspace();
  std::optional<Scratch::Scope> scope;
  if (known != nullptr) scope.emplace(workspace.temporary());
  const Statistic& h = batch_.plan().statistics[statistic];
  const std::span<LaneMatrix> directions =
      workspace.temporary().take<LaneMatrix>(batch_.plan().weighted.size());
  for (const Index q : h.totals())
    directions[q] = totals_.by_unit(q, h, change.stage, change.rescales);
  const LaneMatrix step = change.step ? change.step : workspace.filled(1, 1);
  if (known == nullptr)
    return h.slopes(nodes_[statistic], directions, step, Lifetime::kTemporary, unsure);
  return *known = h.slopes(nodes_[statistic], directions, step, Lifetime::kLasting, unsure);
}

LaneMatrix ClosedForms::linearized(std::size_t statistic, std::size_t stage) {
  bool unsure = false;
  return along_units(statistic, {stage, false, batch_.workspace().filled(1, 0)},
                     place_for(kLinearized, statistic, stage), unsure);
}

LaneMatrix ClosedForms::slopes(std::size_t statistic, Perturbation change, Influences& influences) {
  // With one stratum the rescaling multiplies all weights alike, which some statistics ignore.
  const Stage& first = batch_.design().stages[0];
  if (batch_.plan().statistics[statistic].is_scale_free() && first.groups.size() == 1 &&
      first.method->fixed_size && first.groups[0].sample_size() > 1) {
    change.rescales = false;
  }
  LaneMatrix* const known =
      change.step ? nullptr
                  : place_for(change.rescales ? kRescaled : kRemoved, statistic, change.stage);
  bool unsure = false;
  const LaneMatrix answer = along_units(statistic, change, known, unsure);
  if (unsure) influences.settle(statistic, change, answer);
  return answer;
}

}  // namespace jackpot
