#include "core/batch/lane_totals.hpp"

#include "core/base/rounding.hpp"

namespace jackpot {

LaneTotals::LaneTotals(Batch& batch) : batch_(batch), variables_(batch.plan().weighted.size()) {
  Scratch& kept = batch.workspace().kept();
  unit_totals_ = kept.filled(batch.design().stages.size() * variables_, LaneMatrix());
  rescaled_ = kept.filled(unit_totals_.size(), LaneMatrix());
  totals_ = kept.filled(variables_, LaneMatrix());
  sorted_ = kept.filled<Sorted*>(variables_, nullptr);
  deviations_ = kept.filled(batch.plan().centring.columns.size(), LaneMatrix());
}

std::span<const Index> LaneTotals::rows() {
  if (rows_.data() == nullptr) {
    const std::vector<Index>& elements = batch_.slots(batch_.design().last()).units;
    const std::span<Index> rows = batch_.workspace().kept().take<Index>(elements.size());
    const std::size_t last = batch_.design().last();
    const std::vector<Index>& shifts = batch_.plan().row_shifts;
    if (shifts.empty() || last == 0 || batch_.present(last)) {
      const Index* const table = batch_.design().rows.data();
      for (std::size_t at = 0; at < rows.size(); ++at) rows[at] = table[elements[at]];
    } else {
      const std::size_t lanes = batch_.lanes();
      const Segments groups = batch_.groups(last);
      const std::span<Index> shift = batch_.workspace().temporary().take<Index>(lanes);
      for (std::size_t g = 0; g + 1 < groups.size(); ++g) {
        for (std::size_t lane = 0; lane < lanes; ++lane)
          shift[lane] = shifts[batch_.slots(last - 1).units[g * lanes + lane]];
        for (std::size_t at = groups[g] * lanes, end = groups[g + 1] * lanes; at < end; at += lanes)
          std::transform(&elements[at], &elements[at] + lanes, shift.begin(), &rows[at],
                         std::plus());
      }
    }
    rows_ = rows;
  }
  return rows_;
}

LaneMatrix LaneTotals::deviations_of(Index column) {
  LaneMatrix& known = deviations_[column];
  if (!known) {
    Workspace& workspace = batch_.workspace();
    known = workspace.lasting(batch_.groups(batch_.design().last()).back());
    const LaneMatrix counted =
        batch_.responding() ? batch_.responding() : workspace.filled(known.rows(), 1);
    centre(batch_.plan().centring.columns[column], rows(), counted.data(), batch_.lanes(),
           known.data(), workspace.temporary());
  }
  return known;
}

LaneMatrix LaneTotals::by_element(Index variable, Lifetime lifetime) {
  const Plan& plan = batch_.plan();
  Workspace& workspace = batch_.workspace();
  const std::size_t last = plan.design.last();
  const std::size_t count = batch_.groups(last).back();
  const LaneMatrix out =
      lifetime == Lifetime::kLasting ? workspace.lasting(count) : workspace.uninitialised(count);
  if (const Centring::Product* product = plan.centring.product(variable)) {
    kernels::combine(kernels::Binary::kMultiply, batch_.gather_once(last, plan.weights).operand(),
                     deviations_of(product->first).operand(), {count, out.lanes()}, out.data());
    if (product->second) out *= deviations_of(*product->second);
    return out;
  }
  if (plan.is_count(variable) && !plan.group_weights.empty() && last > 0) {
    const LaneMatrix shared = batch_.gather(last - 1, plan.group_weights);
    kernels::repeat_rows(shared.data(), batch_.groups(last).data(), {shared.rows(), out.lanes()},
                         out.data());
  } else {
    kernels::gather(plan.weighted[variable].data(), batch_.slots(last).units.data(), out.size(),
                    out.data());
  }
  if (const LaneMatrix counted = batch_.responding()) out *= counted;
  return out;
}

LaneMatrix LaneTotals::of_whole_sample(Index variable, std::size_t stage) {
  LaneMatrix& known = unit_totals_[stage * variables_ + variable];
  if (known) return known;
  if (stage == batch_.design().last()) return known = by_element(variable, Lifetime::kLasting);
  return known = batch_.workspace().keep(
             sums(batch_.groups(stage + 1), of_whole_sample(variable, stage + 1)));
}

DomainIndex& LaneTotals::index_of(const Domains& domains) {
  for (DomainIndex* index = indexes_; index != nullptr; index = index->next) {
    if (&index->domains() == &domains) return *index;
  }
  const Memory memory{batch_.workspace().kept(), batch_.workspace().temporary()};
  DomainIndex& index = memory.make<DomainIndex>(batch_, domains, rows());
  index.next = std::exchange(indexes_, &index);
  return index;
}

std::span<const double> LaneTotals::sorted(Index variable, const DomainIndex& index) {
  for (const Sorted* known = sorted_[variable]; known != nullptr; known = known->next) {
    if (known->index == &index) return known->values;
  }
  const Memory memory{batch_.workspace().kept(), batch_.workspace().temporary()};
  const Scratch::Scope scope(memory.temporary);
  const std::span<const double> values = index.sorted(by_element(variable, Lifetime::kTemporary));
  sorted_[variable] = &memory.make<Sorted>(Sorted{&index, values, sorted_[variable]});
  return values;
}

void LaneTotals::total(Index variable, const Statistic& statistic, double* totals, double* errors) {
  if (statistic.domains() != nullptr) {
    const DomainIndex& index = index_of(*statistic.domains());
    return index.total(statistic.domain(), sorted(variable, index), totals, errors);
  }
  const std::size_t lanes = batch_.lanes();
  LaneMatrix& known = totals_[variable];
  if (!known) {
    known = batch_.workspace().lasting(2);
    // Sums within PSUs would hide terms that cancel.
    const std::size_t last = batch_.design().last();
    const LaneMatrix terms =
        of_whole_sample(variable, batch_.plan().has_one_sign(variable) ? 0 : last);
    kernels::column_sums(terms.data(), terms.rows(), lanes, &known(0, 0), &known(1, 0));
    kernels::affine(&known(1, 0), blocked_rounding(batch_.groups(last).back()), 0, lanes,
                    &known(1, 0));
  }
  std::copy_n(&known(0, 0), lanes, totals);
  std::copy_n(&known(1, 0), lanes, errors);
}

LaneMatrix LaneTotals::rescale(const LaneMatrix& totals, std::size_t stage) {
  const LaneMatrix n = batch_.counts(stage);
  const LaneMatrix filled = batch_.present(stage);
  const LaneMatrix change = deviations(batch_.strata(stage), totals, filled);
  change *= spread(batch_.strata(stage), divide_or_zero(n, n - 1));
  if (filled) change *= filled;
  return change;
}

LaneMatrix LaneTotals::by_unit(Index variable, const Statistic& statistic, std::size_t stage,
                               bool rescaled) {
  if (statistic.domains() != nullptr) {
    DomainIndex& index = index_of(*statistic.domains());
    const LaneMatrix totals = index.unit_totals(statistic.domain(), sorted(variable, index), stage);
    return rescaled ? rescale(totals, stage) : totals;
  }
  if (!rescaled) return of_whole_sample(variable, stage);
  LaneMatrix& known = rescaled_[stage * variables_ + variable];
  if (!known) {
    const Scratch::Scope scope(batch_.workspace().temporary());
    known = batch_.workspace().keep(rescale(of_whole_sample(variable, stage), stage));
  }
  return known;
}

}  // namespace jackpot
