#include <algorithm>
#include <cmath>

#include "core/estimators/estimator.hpp"
#include "core/population/text/numbers.hpp"

namespace jackpot {
namespace {

/// The strata of each collapsed stratum.
using Collapsed = std::vector<std::vector<Index>>;

bool has_one_random_psu(const Group& stratum) {
  return stratum.sampler && stratum.sample_size() == 1;
}

/// Strata with one PSU join in runs of `size`, and the last run takes any that are left over.
Collapsed collapse_in_runs(const Design& design, std::size_t size) {
  Collapsed collapsed;
  std::vector<Index> lonely;
  for (Index h = 0; h < design.strata.size(); ++h) {
    if (has_one_random_psu(design.stages[0].groups[h])) {
      lonely.push_back(h);
    } else {
      collapsed.push_back({h});
    }
  }
  const auto number = [&](Index h) { return read_plain_number(design.strata[h]); };
  if (std::ranges::none_of(lonely, [&](Index h) { return std::isnan(number(h)); }))
    std::ranges::stable_sort(lonely, {}, number);
  for (std::size_t i = 0; i < lonely.size(); ++i) {
    if (i == 0 || (i % size == 0 && i + size <= lonely.size())) collapsed.emplace_back();
    collapsed.back().push_back(lonely[i]);
  }
  return collapsed;
}

Collapsed collapse_by_category(const Design& design, const Population& population,
                               const Settings& column) {
  const Categories by = population.categories(column.text(), column.place());
  Collapsed collapsed(by.labels.size());
  for (Index h = 0; h < design.strata.size(); ++h) {
    Index first = h;
    Index end = h + 1;
    for (const Stage& stage : design.stages) {
      first = stage.first[first];
      end = stage.first[end];
    }
    const Index code = by.codes[design.rows[first]];
    for (Index k = first; k < end; ++k) {
      if (by.codes[design.rows[k]] == code) continue;
      column.judging_fit().fail("{} holds both \"{}\" and \"{}\", but a stratum is collapsed whole",
                                design.describe_group(0, h), by.labels[code],
                                by.labels[by.codes[design.rows[k]]]);
    }
    collapsed[code].push_back(h);
  }
  return collapsed;
}

/// The sum over collapsed strata of n / (n - 1) times the squared deviations of their n PSUs'
/// linearised totals. A stratum whose only PSU is certain joins none.
class CollapsedStrata final : public Estimator {
 public:
  explicit CollapsedStrata(const EstimatorContext& context) {
    const Settings& options = context.options;
    const Design& design = context.plan.design;
    const Stage& stage = design.stages[0];
    if (options.has("strata") && options.has("group_size"))
      options["group_size"].fail("\"strata\" already says which strata join");
    if (!stage.method->fixed_size) {
      options.fail("collapsed-strata needs a fixed number of PSUs, which {} sampling does not give",
                   stage.method->name);
    }
    std::vector<Index> first_row = {0};
    for (const Group& stratum : stage.groups)
      first_row.push_back(first_row.back() + stratum.sample_size());

    for (const std::vector<Index>& strata :
         options.has("strata")
             ? collapse_by_category(design, *context.population, options["strata"])
             : collapse_in_runs(design,
                                options.has("group_size") ? options["group_size"].whole(2) : 2)) {
      Index last = 0;
      for (const Index h : strata) {
        if (!stage.groups[h].sampler && stage.groups[h].sample_size() < 2) continue;
        last = h;
        for (Index row = first_row[h]; row < first_row[h + 1]; ++row) rows_.push_back(row);
      }
      const double n = rows_.size() - starts_.back();
      if (n == 0) continue;
      if (n == 1) {
        options.fail(
            "only one PSU is drawn from {}, and it has no other such stratum to join. Name a "
            "column of coarser strata in \"strata\"",
            design.describe_group(0, last));
      }
      starts_.push_back(rows_.size());
      scales_.push_back(n / (n - 1));
    }
  }

  void estimate(Batch& batch, const Output& output) const override {
    if (rows_.empty()) return;
    const LaneMatrix scale = batch.workspace().constants(scales_);
    const LaneMatrix e = batch.workspace().uninitialised(rows_.size());
    for (const std::size_t i : batch.each_statistic()) {
      const LaneMatrix totals = batch.linearized(i, 0);
      for (std::size_t j = 0; j < rows_.size(); ++j) e.row(j).assign(totals.row(rows_[j]));
      output.variance[i] += sum(scale, squared_deviations(starts_, e));
    }
  }

 private:
  /// A batch's rows of PSUs, collapsed stratum after collapsed stratum.
  std::vector<Index> rows_;
  /// By collapsed stratum: where it starts in `rows_`, and n / (n - 1).
  std::vector<Index> starts_ = {0};
  std::vector<double> scales_;
};

}  // namespace

EstimatorMethod collapsed_strata_method() {
  return {
      .name = "collapsed-strata",
      .summary = "For one PSU a stratum: the with-replacement estimator on merged strata",
      .designs = "a fixed number of PSUs, any strata and stages",
      .source = "\"Stratum Collapse\" in the manual of SAS's SURVEYREG",
      .options = {{"group_size", "how many strata with one PSU join, in their order (default 2)",
                   ValueType::whole(2)},
                  {"strata", "in its place, a category whose levels are the merged strata",
                   ValueType::category()}},
      .calibrates = true,
      .make = make_estimator<CollapsedStrata>,
      .joins_strata = true};
}

}  // namespace jackpot
