#include "core/estimators/approximation.hpp"

#include "core/estimators/random_stages.hpp"
#include "core/estimators/requirements.hpp"

namespace jackpot {

LaneMatrix Approximation::Units::squares(const LaneMatrix& e, const LaneMatrix& c,
                                         const LaneMatrix& a) const {
  const LaneMatrix centred = deviations(groups, e, a);
  return sums(groups, centred, centred, c);
}

LaneMatrix Approximation::Units::of_group(std::span<const double> table) const {
  return stage == 0 ? batch.workspace().constants(table) : batch.gather(stage - 1, table);
}

Approximation::Approximation(const EstimatorContext& context)
    : complements_(random_stages(context.plan.design)) {
  for (std::size_t s = 0; s < complements_.size(); ++s) {
    require_fixed_size(context, s);
    for (const double pi : context.plan.design.stages[s].pi) complements_[s].push_back(1 - pi);
  }
  require_two_uncertain(context);
}

void Approximation::estimate(Batch& batch, const Output& output) const {
  for (std::size_t s = 0; s < complements_.size(); ++s) {
    const LaneMatrix complement = batch.gather(s, complements_[s]);
    const LaneMatrix uncertain = 1 - at_most(complement, 0);
    const LaneMatrix n = sums(batch.groups(s), uncertain);
    const Units units{batch,      s, batch.groups(s),         uncertain,
                      complement, n, divide_or_zero(n, n - 1)};
    const LaneMatrix cluster_pi =
        s == 0 ? LaneMatrix() : batch.gather_once(s - 1, batch.design().stages[s - 1].overall_pi);
    for (const std::size_t i : batch.each_statistic()) {
      output.variance[i] += sum(variances(units, batch.linearized(i, s)), cluster_pi);
    }
  }
}

}  // namespace jackpot
