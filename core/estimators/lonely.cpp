#include "core/estimators/lonely.hpp"

#include <cmath>

#include "core/estimators/design_warnings.hpp"

namespace jackpot {

Option LonelyStrata::option() {
  return {"lonely", "what to do about a stratum with one PSU",
          ValueType::word({"fail", "certainty", "remove", "adjust", "average"})};
}

LonelyStrata::LonelyStrata(const EstimatorContext& context, bool removable_only) {
  const Settings& options = context.options;
  const std::string word = options.choice("lonely", option().type.words);
  if (removes_lonely(word)) choice_ = Choice::kRemove;
  if (word == "adjust") choice_ = Choice::kAdjust;
  if (word == "average") choice_ = Choice::kAverage;
  const bool supplies_term = choice_ == Choice::kAdjust || choice_ == Choice::kAverage;
  if (removable_only && supplies_term) {
    options["lonely"].judging_fit().fail("{} offers only certainty and remove for this design",
                                         options["method"].text());
  }

  const Design& design = context.plan.design;
  const Stage& stage = design.stages[0];
  if (!stage.method->fixed_size) {
    if (supplies_term) {
      options["lonely"].judging_fit().fail("\"{}\" needs a fixed number of PSUs; use \"remove\"",
                                           word);
    }
    return;
  }
  for (Index h = 0; h < stage.groups.size(); ++h) {
    if (!is_lonely(design, 0, h)) continue;
    if (choice_ == Choice::kFail) {
      refuse_lonely(context, 0, h,
                    removable_only ? kWordsThatRemove : "certainty, remove, adjust or average");
    }
    strata_.push_back(h);
  }
  if (choice_ == Choice::kAverage && strata_.size() == design.sampled_strata()) {
    options["lonely"].judging_fit().fail("no stratum has two PSUs, so there is nothing to average");
  }
}

double LonelyStrata::inflation(double count) const {
  return choice_ == Choice::kAverage ? count / (count - strata_.size()) : 1;
}

LaneMatrix LonelyStrata::inflation(Batch& batch, std::size_t statistic) const {
  if (choice_ != Choice::kAverage || strata_.empty()) return {};
  const LaneMatrix occupied = batch.occupied(statistic);
  const LaneMatrix psus = occupied ? sums(batch.strata(0), occupied) : batch.counts(0);
  if (occupied && !batch.steps().empty()) {
    // A step such as calibration gives linearised values to strata outside the domain too.
    const LaneMatrix totals = batch.linearized(statistic, 0);
    psus += 1 - at_most(sums(batch.strata(0), totals, totals), 0);
  }
  const LaneMatrix has_part = at_least(psus, 1);
  const LaneMatrix all = sum(has_part);
  // An empty domain has no terms to inflate, and keeps the variance 0.
  LaneMatrix others = all + at_most(all, 0);
  for (const Index h : strata_) others = others - has_part.row(h);
  return all / transform(others, [](double count) { return count > 0 ? count : NAN; });
}

LaneMatrix LonelyStrata::inflated(Batch& batch, std::size_t statistic,
                                  const LaneMatrix& terms) const {
  const LaneMatrix factor = inflation(batch, statistic);
  return factor ? factor * terms : terms;
}

void LonelyStrata::adjust(Batch& batch, std::size_t statistic, bool corrected,
                          const LaneMatrix& variance) const {
  if (choice_ != Choice::kAdjust || strata_.empty()) return;
  const LaneMatrix totals = batch.linearized(statistic, 0);
  const LaneMatrix squares = totals * totals;
  if (corrected) squares *= 1 - batch.gather(0, batch.design().stages[0].pi);
  for (const Index h : strata_) variance += squares.row(batch.strata(0)[h]);
}

void LonelyStrata::fail_lanes(Batch& batch, const LaneMatrix& variance) const {
  const Stage& stage = batch.design().stages[0];
  if (stage.method->fixed_size || choice_ != Choice::kFail) return;
  const LaneMatrix n = batch.counts(0);
  for (std::size_t h = 0; h < n.rows(); ++h) {
    for (std::size_t lane = 0; lane < n.lanes(); ++lane) {
      if (n(h, lane) == 1 && stage.groups[h].sampler) variance(0, lane) = NAN;
    }
  }
}

Option removable_lonely_option() {
  return {"lonely", "what to do about a stratum with one unit",
          ValueType::word({"fail", "certainty", "remove"})};
}

void require_replicable_strata(const EstimatorContext& context) {
  const Settings& options = context.options;
  const SamplerMethod& method = *context.plan.design.stages[0].method;
  if (!method.fixed_size) {
    options.fail("{} needs a fixed number of PSUs, which {} sampling does not give",
                 options["method"].text(), method.name);
  }
  const LonelyStrata checked(context, true);
}

}  // namespace jackpot
