// The part of Controls that evaluates them on a batch of samples.

#include <cmath>

#include "core/batch/domain_index.hpp"
#include "core/estimators/forms/double_sums.hpp"
#include "core/measures/controls/controls.hpp"

namespace jackpot {
namespace {

std::span<const Index> rows_in_slots(Batch& batch) {
  const std::vector<Index>& elements = batch.slots(batch.design().last()).units;
  const std::span<Index> rows = batch.workspace().kept().take<Index>(elements.size());
  for (std::size_t at = 0; at < rows.size(); ++at) rows[at] = batch.design().rows[elements[at]];
  return rows;
}

LaneMatrix values_in_slots(Batch& batch, const LinearVariable& table) {
  const std::size_t last = batch.design().last();
  const LaneMatrix values = batch.gather(last, table.if_responding);
  if (batch.plan().response.empty()) return values;
  values *= batch.responding();
  if (!table.if_not.empty()) values += batch.gather(last, table.if_not) * (1 - batch.responding());
  return values;
}

void clear_below(double least, std::span<double> values) {
  for (double& value : values) value = std::abs(value) <= least ? 0 : value;
}

}  // namespace

void Controls::record(Batch& batch, DoubleSums& double_sums, double* out,
                      std::size_t stride) const {
  Scratch& scratch = batch.workspace().temporary();
  const std::size_t stage = form_ ? batch.design().last() : 0;
  std::optional<DomainIndex> index;
  double_sums.clear();
  for (const Table& table : tables_) {
    const Scratch::Scope scope(scratch);
    const LaneMatrix values = values_in_slots(batch, table.weighted);
    std::span<const double> sorted;
    if (table.domains != nullptr) {
      if (!index || &index->domains() != table.domains)
        index.emplace(batch, *table.domains, rows_in_slots(batch));
      sorted = index->sorted(values);
    }
    for (const std::size_t r : table.results) {
      const Scratch::Scope own(scratch);
      record_one(batch, results_[r],
                 table.domains != nullptr && index
                     ? index->unit_totals(results_[r].domain, sorted, stage)
                     : batch.sum_to(stage, values),
                 double_sums, out + 3 * r * stride, stride);
    }
  }
  double_sums.finish(batch);

  // A control that is constant but for rounding has a mean that is not 0 on its own scale.
  for (const Result& result : results_) {
    const double of_squares = result.rounding * result.rounding +
                              1e-11 * std::max(result.variance, result.mean_of_squares);
    for (const double least : {result.rounding, of_squares, of_squares}) {
      clear_below(least, {out, batch.lanes()});
      out += stride;
    }
  }
}

/// `by_unit` is by element if there is a form in pairs, else by PSU.
void Controls::record_one(Batch& batch, const Result& result, const LaneMatrix& by_unit,
                          DoubleSums& double_sums, double* out, std::size_t stride) const {
  Workspace& workspace = batch.workspace();
  const LaneMatrix first(out, 1, workspace);
  const LaneMatrix second(out + stride, 1, workspace);
  const LaneMatrix third(out + 2 * stride, 1, workspace);

  const LaneMatrix psus = form_ ? batch.sum_to(0, by_unit) : by_unit;
  const LaneMatrix strata = sums(batch.strata(0), psus) - workspace.constants(result.totals);
  first.assign(sum(strata));

  const LaneMatrix squares = workspace.uninitialised(strata.rows());
  kernels::segment_squares(psus.data(), batch.gather_once(0, of_psus_).data(),
                           workspace.constants(result.centres).data(), batch.strata(0).data(),
                           {squares.rows(), squares.lanes()}, squares.data());
  const LaneMatrix s = sum(squares) - sum(workspace.constants(of_strata_), strata, strata);
  if (knows_squares_) third.assign(s - result.mean_of_squares);

  if (variance_ != Variance::kNone) second.assign(result.variance - first * first);
  if (variance_ == Variance::kByDraws) second += s;
  if (form_) form_->add(batch, by_unit, 0, {{&second, 1}, {}, {}, {}, {}, double_sums});
}

}  // namespace jackpot
