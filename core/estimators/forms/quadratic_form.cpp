#include "core/estimators/forms/quadratic_form.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/rounding.hpp"
#include "core/estimators/forms/double_sums.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/shared_options.hpp"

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

/// One stage's share of a form.
///
/// Where a form ignores a shift of a group's values, they are taken about the mean of its uncertain
/// units. So nothing cancels, whatever their offset and whatever the certain units hold.
class StageForm {
 public:
  StageForm(Batch& batch, const PairTables& tables, std::size_t stage, const LaneMatrix& variance,
            DoubleSums& double_sums)
      : batch_(batch),
        all_tables_(tables),
        tables_(tables.stage(stage)),
        stage_(stage),
        groups_(batch.groups(stage)),
        variance_(variance),
        double_sums_(double_sums) {}

  /// `totals` are by unit, and `e` by element.
  void add(QuadraticForm::Kind kind, const LaneMatrix& totals, const LaneMatrix& e) const {
    if (!batch_.design().stages[stage_].method->fixed_size) {
      add_products(tables_.diagonal, totals, totals);
      return add_constant(totals);
    }
    if (!tables_.simple.empty()) add_simple(totals);
    if (tables_.varying.empty()) return;
    if (kind == QuadraticForm::Kind::kHt) return add_products(tables_.varying, totals, totals);

    // The SYG form is the HT form less the sum of D_kl e_k^2, itself a form in e^2 and 1.
    const LaneMatrix centred = totals - spread(groups_, means(totals));
    add_products(tables_.varying, centred, centred);
    if (kind != QuadraticForm::Kind::kSyg || stage_ == batch_.design().last())
      return add_products(tables_.varying, centred * centred,
                          batch_.workspace().filled(totals.rows(), 1));
    // A group's uncertain units have equally many elements, so its mean is that of the elements.
    const Segments elements = elements_by_unit();
    const LaneMatrix present = batch_.present(batch_.design().last());
    const LaneMatrix counts =
        present ? sums(elements, present) : batch_.workspace().lengths(elements);
    const LaneMatrix squares =
        squared_deviations(elements, e, present) + divide_or_zero(centred * centred, counts);
    add_products(tables_.varying, squares, counts);
  }

 private:
  LaneMatrix of_group(std::span<const double> table) const {
    return stage_ == 0 ? batch_.workspace().constants(table)
                       : batch_.gather_once(stage_ - 1, table);
  }

  /// By unit: 1 where a slot holds an uncertain unit. Empty if all do.
  LaneMatrix uncertain() const {
    return tables_.uncertain.empty() ? batch_.present(stage_)
                                     : batch_.gather_once(stage_, tables_.uncertain);
  }

  LaneMatrix means(const LaneMatrix& totals) const {
    const LaneMatrix result = sums(groups_, totals, uncertain());
    result *= of_group(tables_.shares);
    return result;
  }

  Segments elements_by_unit() const {
    const Segments below = batch_.groups(stage_ + 1);
    const std::span<Index> starts = batch_.workspace().temporary().take<Index>(below.size());
    std::ranges::copy(below, starts.begin());
    for (std::size_t s = stage_ + 2; s <= batch_.design().last(); ++s) {
      for (Index& start : starts) start = batch_.groups(s)[start];
    }
    return starts;
  }

  /// Where all pairs are equally likely, every form is a multiple of the squares about the mean.
  void add_simple(const LaneMatrix& totals) const {
    const LaneMatrix centres = means(totals);
    const LaneMatrix squares = batch_.workspace().uninitialised(centres.rows());
    kernels::segment_squares(totals.data(), uncertain().data(), centres.data(), groups_.data(),
                             {squares.rows(), squares.lanes()}, squares.data());
    variance_ += sum(of_group(tables_.simple), squares);
  }

  void add_constant(const LaneMatrix& totals) const {
    if (tables_.constant.empty()) return;
    const LaneMatrix of_uncertain = sums(groups_, totals, uncertain());
    variance_ += sum(of_group(tables_.constant), of_uncertain, of_uncertain);
  }

  /// Takes the sum over each group's i and j of D_ij a_i b_j. It is added to the variance if a and
  /// b are the same array, and subtracted otherwise.
  void add_products(std::span<const double> diagonal, const LaneMatrix& a,
                    const LaneMatrix& b) const {
    Workspace& workspace = batch_.workspace();
    const bool square = a.data() == b.data();
    const LaneMatrix own = sum(batch_.gather_once(stage_, diagonal), a, b);
    variance_ += square ? own : -1 * own;
    if (tables_.pairs.empty()) return;
    const LaneMatrix kept_a = workspace.keep(a);
    if (square) {
      double_sums_.add({&all_tables_, stage_, kept_a, kept_a, 2, variance_});
      // A row of D has as many terms as its group has units, each of about the diagonal's size.
      double_sums_.allow_for_rounding(variance_, workspace.keep(own),
                                      tables_.largest_sample * blocked_rounding(a.rows()));
      return;
    }
    const LaneMatrix kept_b = workspace.keep(b);
    double_sums_.add({&all_tables_, stage_, kept_a, kept_b, -1, variance_});
    double_sums_.add({&all_tables_, stage_, kept_b, kept_a, -1, variance_});
  }

  Batch& batch_;
  const PairTables& all_tables_;
  const PairTables::StageTables& tables_;
  std::size_t stage_;
  Segments groups_;
  const LaneMatrix& variance_;
  DoubleSums& double_sums_;
};

}  // namespace

std::vector<Option> QuadraticForm::options() {
  return {{"form", "Horvitz-Thompson's or Sen-Yates-Grundy's", ValueType::word({"ht", "syg"})},
          joint_option(),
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

  std::shared_ptr<const PairTables>& shared =
      context.pair_tables[fmt::format("{} {}", static_cast<int>(choice), first_stage)];
  if (!shared) {
    std::vector<double> scale(design.strata.size(), first_stage == 0 ? 1 : 0);
    for (const Index h : lonely_.strata()) scale[h] = 0;
    shared = std::make_shared<PairTables>(design, choice, scale);
  }
  tables_ = shared;
  refuse_vast_samples(context, *tables_);
}

void QuadraticForm::add(Batch& batch, const LaneMatrix& e, std::size_t statistic,
                        const Output& output) const {
  const LaneMatrix& variance = output.variance[statistic];
  const auto add_stage = [&](std::size_t s, const LaneMatrix& totals,
                             const LaneMatrix& by_element) {
    if (tables_->stage(s).diagonal.empty()) return;
    StageForm(batch, *tables_, s, variance, output.double_sums).add(kind_, totals, by_element);
  };
  LaneMatrix totals = e;
  for (std::size_t s = batch.design().last(); s > 0; --s) {
    add_stage(s, totals, e);
    totals = sums(batch.groups(s), totals);
  }
  if (kind_ == Kind::kWithinPsus) return;
  if (const LaneMatrix inflation = lonely_.inflation(batch, statistic)) {
    const LaneMatrix root = transform(inflation, [](double factor) { return std::sqrt(factor); });
    add_stage(0, totals * root, e * root);
    // Where nothing could be averaged there is no variance, even if no stratum has a term.
    variance += 0 * inflation;
  } else {
    add_stage(0, totals, e);
  }
  lonely_.adjust(batch, statistic, true, variance);
}

}  // namespace jackpot
