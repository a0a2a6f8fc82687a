#include "core/estimators/forms/quadratic_form.hpp"

#include "core/estimators/forms/double_sums.hpp"
#include "core/estimators/requirements.hpp"

namespace jackpot {
namespace {

/// D for one sample is held whole, so this bounds a thread's memory at 3.2 GB.
constexpr Index kLargestPairedSample = 20'000;

void refuse_vast_samples(const EstimatorContext& context, const PairTables& tables) {
  const Design& design = context.plan.design;
  for (std::size_t s = 0; s < design.stages.size(); ++s) {
    for (Index g = 0; g < tables.stage(s).pairs.size(); ++g) {
      const Index n = design.stages[s].groups[g].n;
      if (n <= kLargestPairedSample || !tables.stage(s).pairs[g].joint) continue;
      context.options.fail("a double sum over the {} units drawn from {} is above the limit of {}",
                           n, design.describe_group(s, g), kLargestPairedSample);
    }
  }
}

Values ones(Batch& batch, std::size_t stage) {
  const Values present = batch.present(stage);
  return present ? present : batch.workspace().filled(batch.groups(stage).back(), 1);
}

/// The SYG form ignores a shift, and centred values keep it from cancelling.
Values centred(Batch& batch, std::size_t stage, Segments segments, const Values& e) {
  const Values present = batch.present(stage);
  const Values result = deviations(segments, e, present);
  if (present) result *= present;
  return result;
}

}  // namespace

std::vector<EstimatorMethod::Option> QuadraticForm::options() {
  return {{"form", "ht (default) or syg"},
          {"joint", "exact (default), hajek, asok-sukhatme or two-stage"},
          LonelyStrata::option()};
}

QuadraticForm::QuadraticForm(const EstimatorContext& context)
    : QuadraticForm(context, context.options.choice("form", {"ht", "syg"}) == "ht" ? Kind::kHt
                                                                                   : Kind::kSyg) {}

QuadraticForm::QuadraticForm(const EstimatorContext& context, Kind kind)
    : kind_(kind), lonely_(context) {
  const Settings& options = context.options;
  const Design& design = context.plan.design;
  const std::size_t first_stage = kind == Kind::kWithinPsus ? 1 : 0;
  const JointChoice choice = require_joints(context, first_stage);
  require_two_in_each_cluster(context);
  if (kind == Kind::kSyg && !design.has_fixed_size()) {
    options.fail(
        "the SYG form needs the same number of rows in every sample, which this design does "
        "not give. Use \"form\": \"ht\", or two-stage-unbiased");
  }

  const double inflation = first_stage == 0 ? lonely_.inflation(design.strata.size()) : 0;
  std::shared_ptr<const PairTables>& shared =
      context.pair_tables[fmt::format("{} {}", static_cast<int>(choice), inflation)];
  if (!shared) {
    std::vector<double> scale(design.strata.size(), inflation);
    for (const Index h : lonely_.strata()) scale[h] = 0;
    shared = std::make_shared<PairTables>(design, choice, scale);
  }
  tables_ = shared;
  refuse_vast_samples(context, *tables_);
}

/// Adds sign * the sum over each group's i and j of D_ij a_i b_j.
void QuadraticForm::add_stage(Batch& batch, std::size_t stage, const Values& a, const Values& b,
                              double sign, const Values& variance, DoubleSums& double_sums) const {
  const PairTables::StageTables& tables = tables_->stage(stage);
  if (tables.diagonal.empty()) return;
  Workspace& workspace = batch.workspace();
  const bool square = a.data() == b.data();
  const Values total = sum(batch.gather_once(stage, tables.diagonal), a, b);

  if (!tables.constant.empty()) {
    const Values counted =
        tables.uncertain.empty() ? Values() : batch.gather_once(stage, tables.uncertain);
    const Values sum_a = sums(batch.groups(stage), a, counted);
    const Values sum_b = square ? sum_a : sums(batch.groups(stage), b, counted);
    total += sum(stage == 0 ? workspace.constants(tables.constant)
                            : batch.gather_once(stage - 1, tables.constant),
                 sum_a, sum_b);
  }
  variance += sign * total;

  if (tables.pairs.empty()) return;
  const Values kept_a = workspace.keep(a);
  const Values kept_b = square ? kept_a : workspace.keep(b);
  double_sums.add({tables_.get(), stage, kept_a, kept_b, square ? 2 * sign : sign, variance});
  if (!square) double_sums.add({tables_.get(), stage, kept_b, kept_a, sign, variance});
}

void QuadraticForm::add(Batch& batch, const Values& e, std::size_t statistic,
                        const Output& output) const {
  const Values& variance = output.variance[statistic];
  const std::size_t last = batch.design().last();
  // The SYG form is the HT form less the sum of D_kl e_k^2, itself a form in e^2 and 1.
  Values totals = kind_ == Kind::kSyg ? centred(batch, last, batch.strata(last), e) : e;
  Values squares = kind_ == Kind::kSyg ? totals * totals : Values();
  Values counts = kind_ == Kind::kSyg ? ones(batch, last) : Values();
  for (std::size_t s = last;; --s) {
    const auto add_here = [&](const Values& a, const Values& b, double sign) {
      add_stage(batch, s, a, b, sign, variance, output.double_sums);
    };
    if (kind_ == Kind::kHt || kind_ == Kind::kSyg || !batch.design().stages[s].method->fixed_size) {
      add_here(totals, totals, 1);
      if (squares) add_here(squares, counts, -1);
    } else if (!tables_->stage(s).diagonal.empty()) {
      const Values shifted = centred(batch, s, batch.groups(s), totals);
      add_here(shifted, shifted, 1);
      add_here(shifted * shifted, ones(batch, s), -1);
    }
    if (s == 0) break;
    totals = sums(batch.groups(s), totals);
    if (squares) squares = sums(batch.groups(s), squares);
    if (counts) counts = sums(batch.groups(s), counts);
  }
  if (kind_ != Kind::kWithinPsus) lonely_.adjust(batch, statistic, true, variance);
}

}  // namespace jackpot
